//! The names of an `.fsl` file, which has one name space and declares in any order.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::{Read, plain, terms};
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::sexpr::Sexpr;
use crate::syntax::token::normal_name;
use crate::syntax::tree::{Binding, Declaration, DeclarationKind, Ident};
use framelog_core::build::NewNames;
use framelog_core::{Name, Sort};

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Meaning {
    /// A variable that is nobody's parameter and is never assigned.
    Constant(Sort),
    Variable(Sort),
    Field(Sort),
    Definition(Vec<Sort>, Sort),
    Procedure,
}

struct Entry<'a> {
    meaning: Meaning,
    name: &'a Sexpr<'a>,
    form: &'a Sexpr<'a>,
}

pub(super) struct Vocabulary<'a> {
    entries: IndexMap<Name, Entry<'a>>,
    new_names: NewNames,
    /// The constants that some formula uses. A variable that only `Exists` binds is not one of them.
    pub used: FxHashSet<Name>,
    /// Whether errors are still shown. A suggestion costs a comparison with every name.
    pub suggests: bool,
}

pub(super) fn ident(atom: &Sexpr) -> Read<Ident> {
    let is_name = |word: &&str| !terms::is_reserved(word) && !word.starts_with(|c: char| c.is_ascii_digit());
    let word = atom.atom().filter(is_name).ok_or_else(|| atom.expected("a name"))?;
    Ok(Ident { name: normal_name(word), span: atom.span })
}

fn sort(atom: &Sexpr) -> Read<Sort> {
    Ok(match atom.atom() {
        Some("Loc") => Sort::Loc,
        Some("Int") => Sort::Int,
        Some("Bool") => Sort::Bool,
        Some("SetLoc") => Sort::LOC_SET,
        Some("SetInt") => Sort::INT_SET,
        _ => return Err(atom.expected("`Loc`, `Int`, `Bool`, `SetLoc` or `SetInt`")),
    })
}

/// The atoms that are a parameter or are assigned somewhere.
fn varying(forms: &[Sexpr]) -> FxHashSet<Name> {
    let places = forms.iter().flat_map(Sexpr::descendants).flat_map(|form| match form.form() {
        Some(("RecDef" | "lemma" | "alloc", [first, ..])) => std::slice::from_ref(first),
        Some(("assign", [target, ..])) if target.atom().is_some() => std::slice::from_ref(target),
        Some(("Program", [_, rest @ ..]) | ("call", [_, _, rest @ ..])) => rest,
        _ => &[],
    });
    places.flat_map(Sexpr::atoms).map(normal_name).collect()
}

impl<'a> Vocabulary<'a> {
    pub(super) fn of(forms: &'a [Sexpr<'a>], report: &mut Report) -> Self {
        let atoms: FxHashSet<&str> = forms.iter().flat_map(Sexpr::atoms).collect();
        let new_names = atoms.into_iter().map(normal_name).collect();
        let mut vocabulary =
            Self { entries: IndexMap::new(), new_names, used: FxHashSet::default(), suggests: true };
        let varying = varying(forms);
        for form in forms {
            vocabulary.declare(form, &varying).unwrap_or_else(|error| report.add(error));
        }
        vocabulary
    }

    fn declare(&mut self, form: &'a Sexpr<'a>, varying: &FxHashSet<Name>) -> Read<()> {
        let (name, meaning) = match form.form() {
            Some(("Var" | "Const", [name, of])) => match varying.contains(&ident(name)?.name) {
                true => (name, Meaning::Variable(sort(of)?)),
                false => (name, Meaning::Constant(sort(of)?)),
            },
            Some(("Function", [name, from, to])) if sort(from)? == Sort::Loc => {
                (name, Meaning::Field(sort(to)?))
            }
            Some(("RecFunction", [name, params @ .., result])) => {
                (name, Meaning::Definition(params.iter().map(sort).collect::<Read<_>>()?, sort(result)?))
            }
            Some(("Program", [name, ..])) => (name, Meaning::Procedure),
            Some((head @ ("Var" | "Const"), _)) => return Err(form.malformed(&format!("({head} name Sort)"))),
            Some(("Function", _)) => return Err(form.malformed("(Function name Loc Sort)")),
            Some(("RecFunction", _)) => return Err(form.malformed("(RecFunction name Loc… Sort)")),
            _ => return Ok(()),
        };
        let Ident { name: key, span } = ident(name)?;
        if let Some(first) = self.entries.get(&key) {
            // Each procedure may declare the variables that it uses.
            if first.meaning == meaning && matches!(meaning, Meaning::Variable(_) | Meaning::Constant(_)) {
                return Ok(());
            }
            let diagnostic =
                Diagnostic::new(Code::DuplicateName, span, format!("`{key}` is already declared"));
            return Err(diagnostic.with_label(first.name.span, "declared here"));
        }
        self.entries.insert(key, Entry { meaning, name, form });
        Ok(())
    }

    pub(super) fn get(&self, name: &str) -> Option<&Meaning> {
        self.entries.get(name).map(|entry| &entry.meaning)
    }

    pub(super) fn names(&self, wanted: impl Fn(&Meaning) -> bool) -> impl Iterator<Item = &str> {
        self.entries.iter().filter(move |(_, entry)| wanted(&entry.meaning)).map(|(name, _)| &**name)
    }

    /// A use of a declared variable, as a parameter or a local.
    pub(super) fn binding(&self, ident: Ident) -> Read<Binding> {
        match self.get(&ident.name) {
            Some(&Meaning::Variable(sort)) => Ok(Binding { ident, sort }),
            _ => Err(self.not_a("variable", &ident, |meaning| matches!(meaning, Meaning::Variable(_)))),
        }
    }

    pub(super) fn bindings(&self, list: &Sexpr) -> Read<Vec<Binding>> {
        let names = list.list().ok_or_else(|| list.expected("variables in parentheses"))?;
        names.iter().map(|name| self.binding(ident(name)?)).collect()
    }

    /// The error for a name that is undeclared, or declared as something that does not fit.
    pub(super) fn not_a(&self, wanted: &str, ident: &Ident, fits: impl Fn(&Meaning) -> bool) -> Diagnostic {
        let Ident { name, span } = ident;
        match self.entries.get(name) {
            Some(entry) => Diagnostic::new(Code::WrongKind, *span, format!("`{name}` is not a {wanted}"))
                .with_label(entry.name.span, "declared here"),
            None => {
                let error =
                    Diagnostic::new(Code::UnknownName, *span, format!("there is no {wanted} `{name}`"));
                if self.suggests { error.suggesting(name, self.names(fits)) } else { error }
            }
        }
    }

    /// A name that clashes with none in the file.
    pub(super) fn fresh(&mut self, stem: &str) -> Name {
        self.new_names.like(stem)
    }

    /// The fields and constants.
    pub(super) fn declarations(&self) -> Vec<Declaration> {
        let declarations = self.entries.iter().filter_map(|(name, entry)| match entry.meaning {
            Meaning::Field(sort) => plain(entry.name, entry.form, DeclarationKind::Field(sort)).ok(),
            Meaning::Constant(sort) if self.used.contains(name) => {
                plain(entry.name, entry.form, DeclarationKind::Constant(sort, None)).ok()
            }
            _ => None,
        });
        declarations.collect()
    }

    /// Stand-ins for the definitions and procedures that were not read, so that their uses are not judged.
    pub(super) fn missing(&self, read: &[Declaration], report: &mut Report) -> Vec<Declaration> {
        let read: FxHashSet<&Name> = read.iter().map(|declaration| &declaration.ident.name).collect();
        let is_explained = report.has_errors();
        let mut missing = Vec::new();
        for (name, entry) in &self.entries {
            if matches!(entry.meaning, Meaning::Definition(..) | Meaning::Procedure) && !read.contains(name) {
                if !is_explained {
                    report.add(Diagnostic::new(
                        Code::UnknownName,
                        entry.name.span,
                        format!("`{name}` has no `RecDef`"),
                    ));
                }
                missing.extend(plain(entry.name, entry.form, DeclarationKind::Broken));
            }
        }
        missing
    }
}
