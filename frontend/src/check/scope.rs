//! Which declarations one file sees: its own, and those that its imports export.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use framelog_core::check::{self, Summary};
use rustc_hash::FxHashMap;

use super::signature::{Kind, Signature};
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::syntax::tree;
use crate::text::Span;
use framelog_core::dependence::Dependence;
use framelog_core::{DefinitionKind, Name, Program, Var};

/// All that the files which import a file need of it. It holds no position, and nothing of a procedure's body.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Exports(BTreeMap<Name, Signature>);

/// The files that one file imports, directly or not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scope(Vec<Imported>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Imported {
    origin: String,
    through: Span,
    exports: Arc<Exports>,
}

impl Scope {
    /// Adds a file, once. Messages call it `origin`, and `through` is the import that leads to it.
    pub fn add(&mut self, origin: &str, through: Span, exports: &Arc<Exports>) {
        self.0.push(Imported { origin: origin.to_owned(), through, exports: exports.clone() });
    }

    /// The fields, symbols and definitions of a program, for checking expressions over it.
    pub fn of_program(program: &Program) -> Self {
        let theory = &program.theory;
        let dependence = Dependence::of(theory);
        let params = |vars: &[Var]| vars.iter().map(|var| (var.name.clone(), var.sort)).collect();
        let fields = theory
            .fields
            .values()
            .map(|field| (&field.name, Signature::new(Kind::Field(field.sort), Vec::new())));
        let symbols = theory.symbols.values().map(|symbol| {
            (
                &symbol.name,
                Signature::new(Kind::Function { sort: symbol.sort, defined: false }, params(&symbol.params)),
            )
        });
        let definitions = theory.definitions.iter().map(|(name, definition)| {
            let kind = match definition.kind {
                DefinitionKind::Predicate => Kind::Predicate { separation: false },
                DefinitionKind::Function => Kind::Function { sort: definition.body.sort, defined: true },
            };
            let reads = dependence.reads_heap(name).then(|| dependence.support_params(name).to_vec());
            let summary = Summary { reads, ..Summary::default() };
            (name, Signature { summary, ..Signature::new(kind, params(&definition.params)) })
        });
        let all = fields.chain(symbols).chain(definitions).map(|(name, signature)| (name.clone(), signature));
        Self(vec![Imported {
            origin: String::new(),
            through: Span::default(),
            exports: Arc::new(Exports(all.collect())),
        }])
    }
}

/// The declarations that one file sees.
pub(super) struct Visible<'a> {
    imported: FxHashMap<&'a str, (&'a Signature, &'a Imported)>,
    own: FxHashMap<Name, (Signature, Span)>,
}

impl<'a> Visible<'a> {
    pub(super) fn new(scope: &'a Scope, report: &mut Report) -> Self {
        let mut imported = FxHashMap::default();
        imported.reserve(scope.0.iter().map(|file| file.exports.0.len()).sum());
        for file in &scope.0 {
            for (name, signature) in &file.exports.0 {
                let (_, first) = *imported.entry(&**name).or_insert((signature, file));
                // A clash within what one import brings is that file's error, and is reported there.
                if first.through != file.through {
                    let message =
                        format!("`{name}` is declared in both {} and {}", first.origin, file.origin);
                    let diagnostic = Diagnostic::new(Code::DuplicateName, file.through, message);
                    report.add(diagnostic.with_label(first.through, "the other is imported here"));
                }
            }
        }
        Self { imported, own: FxHashMap::default() }
    }

    /// Adds the file's own declarations, and returns all but the second of a name.
    pub(super) fn declare<'t>(
        &mut self,
        declarations: &'t [tree::Declaration],
        report: &mut Report,
    ) -> Vec<&'t tree::Declaration> {
        let mut declared = Vec::new();
        for declaration in declarations {
            let tree::Ident { name, span } = &declaration.ident;
            if let Some((other, file)) = self.imported.get(&**name) {
                let message = format!("`{name}` is already {} in {}", other.kind.noun(), file.origin);
                report.add(
                    Diagnostic::new(Code::DuplicateName, *span, message)
                        .with_label(file.through, "imported here"),
                );
            }
            match self.own.entry(name.clone()) {
                Entry::Occupied(first) => {
                    let (other, at) = first.get();
                    let message = format!("`{name}` is already {}", other.kind.noun());
                    report.add(
                        Diagnostic::new(Code::DuplicateName, *span, message).with_label(*at, "declared here"),
                    );
                }
                Entry::Vacant(entry) => {
                    entry.insert((Signature::of(declaration), *span));
                    declared.push(declaration);
                }
            }
        }
        declared
    }

    pub(super) fn get(&self, name: &str) -> Option<&Signature> {
        let own = self.own.get(name).map(|(signature, _)| signature);
        own.or_else(|| self.imported.get(name).map(|(signature, _)| *signature))
    }

    /// The signature of one of the file's own declarations, for adding what checking finds out.
    pub(super) fn own_mut(&mut self, name: &str) -> &mut Signature {
        &mut self.own.get_mut(name).expect("every item was declared").0
    }

    /// The parameters that a finished definition's support depends on, if it has any support.
    pub(super) fn reads(&self, name: &str) -> Option<&[bool]> {
        self.get(name)?.summary.reads.as_deref()
    }

    /// The names of a kind, in no particular order.
    pub(super) fn names(&self, wanted: impl Fn(&Signature) -> bool) -> impl Iterator<Item = &str> {
        let own = self.own.iter().map(|(name, (signature, _))| (&**name, signature));
        let all = own.chain(self.imported.iter().map(|(name, (signature, _))| (*name, *signature)));
        all.filter(move |(_, signature)| wanted(signature)).map(|(name, _)| name)
    }

    pub(super) fn into_exports(self) -> Exports {
        Exports(self.own.into_iter().map(|(name, (signature, _))| (name, signature)).collect())
    }
}

impl check::Imports for Visible<'_> {
    fn signature(&self, name: &Name) -> Option<check::Signature> {
        self.get(name)?.in_core()
    }

    fn summary(&self, definition: &Name) -> Option<&Summary> {
        Some(&self.get(definition)?.summary)
    }
}
