//! The state of lowering one declaration: its sites, its variables and what may be said where.
//!
//! Throughout, `None` means that an error has been reported. Lowering goes on past it, to find the others.

use rustc_hash::FxHashMap;

use super::heap_free::HeapFree;
use super::scope::Visible;
use super::signature::{Kind, Signature};
use super::{Occurrence, SourceMap, Target};
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::syntax;
use crate::syntax::tree::{Ident, Procedure};
use crate::text::Span;
use framelog_core::{Name, Site, Sort, Var, VarId};

/// Where an expression stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Definition,
    Lemma,
    Requires,
    Ensures,
    /// An invariant, an assertion, an assumption or a hint.
    Annotation,
    Code,
    /// In no declaration.
    Query,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Parameter,
    Result,
    Local,
    /// By `let` or a quantifier.
    Bound,
}

#[derive(Clone)]
pub(super) struct Variable {
    name: Name,
    /// `None` if its declaration has an error.
    pub var: Option<Var>,
    pub role: Role,
    pub binder: Span,
    /// The variable of the same name that this one hides.
    hides: Option<usize>,
}

pub(super) struct Lowering<'a> {
    pub visible: &'a Visible<'a>,
    pub place: Place,
    /// Whether `&&` and `||` in code evaluate all their operands.
    pub strict: bool,
    /// The procedure being lowered.
    pub procedure: Option<&'a Procedure>,
    pub results: Vec<Var>,
    /// For each enclosing loop, whether it has a `break` and whether it has a `continue`.
    pub loops: Vec<[bool; 2]>,
    pub heap_free: Vec<HeapFree>,
    report: &'a mut Report,
    occurrences: &'a mut Vec<Occurrence>,
    sites: Vec<Span>,
    /// Those in scope, outermost first.
    variables: Vec<Variable>,
    by_name: FxHashMap<Name, usize>,
    /// How many variables belong to enclosing scopes.
    outer: usize,
    next_id: u32,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(
        visible: &'a Visible<'a>,
        report: &'a mut Report,
        occurrences: &'a mut Vec<Occurrence>,
        name: Span,
    ) -> Self {
        Self {
            visible,
            place: Place::Definition,
            strict: false,
            procedure: None,
            results: Vec::new(),
            loops: Vec::new(),
            heap_free: Vec::new(),
            report,
            occurrences,
            sites: vec![name],
            variables: Vec::new(),
            by_name: FxHashMap::default(),
            outer: 0,
            next_id: 0,
        }
    }

    pub(super) fn finish(self) -> (SourceMap, Vec<HeapFree>) {
        (SourceMap::new(self.sites), self.heap_free)
    }

    pub(super) fn site(&mut self, span: Span) -> Site {
        self.sites.push(span);
        Site(self.sites.len() as u32 - 1)
    }

    pub(super) fn span(&self, site: Site) -> Span {
        self.sites[site.0 as usize]
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.report.add(diagnostic);
    }

    pub(super) fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    pub(super) fn in_place<T>(&mut self, place: Place, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let lowered = lower(self);
        self.place = outer;
        lowered
    }

    /// Refuses in code what only a specification can evaluate.
    pub(super) fn specification_only(&mut self, what: &str, span: Span) {
        if self.place == Place::Code {
            let message = format!("{what} is for specifications, and cannot be used in code");
            self.report(Diagnostic::new(Code::SpecificationInCode, span, message));
        }
    }

    /// The variables that `lower` declares end with it, and may hide others.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.outer, self.variables.len());
        let lowered = lower(self);
        for ended in self.variables.drain(self.outer..).rev() {
            match ended.hides {
                Some(hidden) => self.by_name.insert(ended.name, hidden),
                None => self.by_name.remove(&ended.name),
            };
        }
        self.outer = outer;
        lowered
    }

    /// A variable that no name leads to.
    pub(super) fn fresh(&mut self, name: &Name, sort: Sort) -> Var {
        self.next_id += 1;
        Var { id: VarId(self.next_id - 1), name: name.clone(), sort }
    }

    pub(super) fn bind(&mut self, name: &Name, binder: Span, sort: Sort, role: Role) -> Var {
        let var = self.fresh(name, sort);
        self.push(name, Some(var.clone()), role, binder);
        var
    }

    pub(super) fn push(&mut self, name: &Name, var: Option<Var>, role: Role, binder: Span) {
        let hides = self.by_name.insert(name.clone(), self.variables.len());
        self.variables.push(Variable { name: name.clone(), var, role, binder, hides });
    }

    /// Binds a variable that the text declares. Without a sort, its uses are not judged.
    pub(super) fn declare(&mut self, ident: &Ident, sort: Option<Sort>, role: Role) -> Option<Var> {
        if let Some(&first) = self.by_name.get(&ident.name).filter(|&&first| first >= self.outer) {
            let first = &self.variables[first];
            let noun = match first.role {
                Role::Parameter => "a parameter",
                Role::Result => "a result",
                Role::Local | Role::Bound => "a variable",
            };
            let diagnostic = Diagnostic::new(
                Code::DuplicateName,
                ident.span,
                format!("`{}` is already {noun}", ident.name),
            );
            self.report(diagnostic.with_label(first.binder, "declared here"));
        }
        match sort {
            Some(sort) => drop(self.bind(&ident.name, ident.span, sort, role)),
            None => self.push(&ident.name, None, role, ident.span),
        }
        self.variable(&ident.name, ident.span)?.var
    }

    pub(super) fn is_variable(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// Looks up a use of a variable. `None` is no error here: the name may be a declaration's.
    pub(super) fn variable(&mut self, name: &Name, span: Span) -> Option<Variable> {
        let variable = self.variables[*self.by_name.get(name)?].clone();
        if let Some(var) = &variable.var {
            let target = Target::Variable { binder: variable.binder, name: name.clone(), sort: var.sort };
            self.occurrences.push(Occurrence { span, target });
        }
        Some(variable)
    }

    pub(super) fn mention(&mut self, ident: &Ident) {
        self.occurrences
            .push(Occurrence { span: ident.span, target: Target::Declaration(ident.name.clone()) });
    }

    /// Looks up a use of a declaration, which must be of the kind that `wanted` describes and `fits` tests.
    pub(super) fn resolve(
        &mut self,
        ident: &Ident,
        wanted: &str,
        fits: fn(&Kind) -> bool,
    ) -> Option<&'a Signature> {
        let Some(signature) = self.visible.get(&ident.name) else {
            if self.is_variable(&ident.name) && !fits(&Kind::Field(Sort::Loc)) {
                let message = format!("`{}` is a variable, not a {wanted}", ident.name);
                return self.fail(Diagnostic::new(Code::WrongKind, ident.span, message));
            }
            return self.unknown(ident, wanted, |signature| fits(&signature.kind), false);
        };
        self.mention(ident);
        let name = &ident.name;
        let help = match &signature.kind {
            kind if fits(kind) => return Some(signature),
            Kind::Broken => return None,
            Kind::Field(_) => format!("a field is read from a location: `x.{name}`"),
            Kind::Lemma => format!("lemmas are applied automatically; as a hint, write `use {name}(…);`"),
            Kind::Procedure { .. } => format!("a call is a statement of its own: `var r = {name}(…);`"),
            Kind::Constant { .. } => format!("use it in an expression, as `{name}`"),
            Kind::Function { .. } | Kind::Predicate { .. } => {
                format!("apply it in an expression, as `{name}(…)`")
            }
        };
        let message = format!("`{name}` is {}, not a {wanted}", signature.kind.noun());
        self.fail(Diagnostic::new(Code::WrongKind, ident.span, message).with_help(help))
    }

    pub(super) fn unknown<T>(
        &mut self,
        ident: &Ident,
        wanted: &str,
        fits: impl Fn(&Signature) -> bool,
        or_variable: bool,
    ) -> Option<T> {
        if self.report.is_full() {
            return None;
        }
        let name = &ident.name;
        let mut diagnostic =
            Diagnostic::new(Code::UnknownName, ident.span, format!("there is no {wanted} `{name}`"));
        if wanted == "field" {
            diagnostic = diagnostic.with_help(format!("declare it, as in `field {name}: loc;`"));
        } else if let Some(help) = syntax::instead_of(name) {
            return self.fail(diagnostic.with_help(help));
        }
        let variables =
            self.by_name.keys().map(|name| &**name).chain(["nil", "true", "false"]).filter(|_| or_variable);
        let diagnostic = diagnostic.suggesting(name, self.visible.names(fits).chain(variables));
        self.fail(diagnostic)
    }
}
