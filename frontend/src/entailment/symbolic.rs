//! Formulas as disjunctions of symbolic heaps: `exists vars. facts and (cells * applications)`.

use super::script::SortName;
use super::terms::Translator;
use super::{Read, unsupported};
use crate::diagnostic::{Code, Diagnostic};
use crate::sexpr::Sexpr;
use crate::text::Span;
use framelog_core::build;
use framelog_core::{Expr, Name, Var};

#[derive(Clone)]
pub(super) struct Cell {
    pub location: Expr,
    /// Each field, with its value.
    pub contents: Vec<(Name, Expr)>,
}

#[derive(Clone)]
pub(super) struct Application<'a> {
    pub predicate: &'a str,
    pub args: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Default)]
pub(super) struct SymbolicHeap<'a> {
    pub vars: Vec<Var>,
    pub facts: Vec<Expr>,
    pub cells: Vec<Cell>,
    pub applications: Vec<Application<'a>>,
    /// Whether the heap may hold more, as it may where a fact stands alone.
    pub is_open: bool,
}

pub(super) type Cases<'a> = Vec<SymbolicHeap<'a>>;

impl<'a> SymbolicHeap<'a> {
    pub(super) fn of_fact(fact: Expr) -> Self {
        Self {
            facts: build::conjuncts(&fact).into_iter().cloned().collect(),
            is_open: true,
            ..Self::default()
        }
    }

    fn size(&self) -> usize {
        1 + self.vars.len() + self.facts.len() + self.cells.len() + self.applications.len()
    }

    fn has_no_parts(&self) -> bool {
        self.cells.is_empty() && self.applications.is_empty()
    }

    /// Makes this the separating conjunction of both.
    pub(super) fn add(&mut self, other: &Self) {
        self.vars.extend_from_slice(&other.vars);
        self.facts.extend_from_slice(&other.facts);
        self.cells.extend_from_slice(&other.cells);
        self.applications.extend_from_slice(&other.applications);
        self.is_open |= other.is_open;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Sep,
}

pub(super) fn is_emp(written: &Sexpr) -> bool {
    let name = match written.form() {
        Some(("_" | "as", [name, ..])) => name,
        _ => written.head(),
    };
    matches!(name.atom(), Some("emp" | "sep.emp"))
}

/// The field of a heap whose cells are plain values. No symbol of SMT-LIB has a `|` in it.
pub(super) fn plain_field(sort: SortName) -> Name {
    format!("value|{sort}").into()
}

impl<'a> Translator<'_, 'a> {
    /// Whether it says something of the heap or binds a variable, and so is no term.
    pub(super) fn is_spatial(&self, written: &Sexpr) -> bool {
        written.atoms().any(|atom| {
            let is_own = matches!(atom, "pto" | "sep" | "wand" | "exists" | "emp" | "sep.emp");
            (is_own || self.script.predicates.contains_key(atom)) && !self.is_variable(atom)
        })
    }

    pub(super) fn cases(&mut self, written: &Sexpr<'a>) -> Read<Cases<'a>> {
        let (name, span) = (written.head().atom().unwrap_or_default(), written.span);
        let operands = written.form().map_or(&[][..], |(_, operands)| operands);
        if !self.is_spatial(written) {
            return Ok(vec![SymbolicHeap::of_fact(self.expect(written, "Bool")?)]);
        }
        if let Some((&predicate, declared)) = self.script.predicates.get_key_value(name) {
            let application =
                Application { predicate, args: self.arguments(written, operands, &declared.params)?, span };
            return Ok(vec![SymbolicHeap { applications: vec![application], ..SymbolicHeap::default() }]);
        }
        match (name, operands) {
            _ if is_emp(written) => Ok(vec![SymbolicHeap::default()]),
            ("pto", [location, contents]) => Ok(vec![SymbolicHeap {
                cells: vec![self.cell(location, contents)?],
                ..SymbolicHeap::default()
            }]),
            ("or", _) => {
                Ok(operands.iter().map(|operand| self.cases(operand)).collect::<Read<Vec<_>>>()?.concat())
            }
            ("and" | "sep", [first, rest @ ..]) => {
                rest.iter().try_fold(self.cases(first)?, |cases, operand| {
                    let more = self.cases(operand)?;
                    self.join(
                        if name == "and" { Connective::And } else { Connective::Sep },
                        cases,
                        &more,
                        span,
                    )
                })
            }
            ("ite", [condition, then, otherwise]) => {
                let condition = self.expect(condition, "Bool")?;
                let mut branch = |fact, branch| {
                    let cases = self.cases(branch)?;
                    self.join(Connective::And, cases, &[SymbolicHeap::of_fact(fact)], span)
                };
                Ok([branch(condition.clone(), then)?, branch(build::not(condition), otherwise)?].concat())
            }
            ("exists", [vars, body]) => self.exists(vars, body),
            ("pto", _) => Err(written.malformed("(pto location contents)")),
            ("exists", _) => Err(written.malformed("(exists ((name Sort)…) formula)")),
            _ if super::terms::is_reserved(name) => {
                Err(unsupported(span, &format!("`{name}` over the heap, in this place,")))
            }
            _ => self.term(written).and(Err(written.expected("a formula"))),
        }
    }

    /// Each of `left` with each of `right`.
    pub(super) fn join(
        &mut self,
        by: Connective,
        left: Cases<'a>,
        right: &[SymbolicHeap<'a>],
        span: Span,
    ) -> Read<Cases<'a>> {
        let mut joined = Vec::new();
        for first in left {
            let copies = right.len().saturating_sub(1).saturating_mul(first.size());
            self.spend(copies + right.iter().map(SymbolicHeap::size).sum::<usize>(), span)?;
            for (mut both, second) in itertools::repeat_n(first, right.len()).zip(right) {
                let is_open = both.is_open && second.is_open;
                let is_fact = |heap: &SymbolicHeap| heap.is_open && heap.has_no_parts();
                if by == Connective::And
                    && !(is_fact(&both) || is_fact(second) || (both.has_no_parts() && second.has_no_parts()))
                {
                    return Err(unsupported(span, "a conjunction of two formulas about the heap"));
                }
                both.add(second);
                both.is_open &= by == Connective::Sep || is_open;
                joined.push(both);
            }
        }
        Ok(joined)
    }

    fn exists(&mut self, vars: &Sexpr<'a>, body: &Sexpr<'a>) -> Read<Cases<'a>> {
        let names = self
            .script
            .sorted_names(vars.list().ok_or_else(|| vars.expected("variables in parentheses"))?)?;
        let vars: Vec<Var> = names.iter().map(|(name, sort)| self.fresh(name, sort)).collect();
        let outer = self.bound.len();
        self.bound.extend(names.iter().zip(&vars).map(|(&(name, sort), var)| (name, sort, build::var(var))));
        let mut cases = self.cases(body)?;
        self.bound.truncate(outer);
        self.spend(cases.len().saturating_mul(vars.len()), body.span)?;
        cases.iter_mut().for_each(|case| case.vars.extend_from_slice(&vars));
        Ok(cases)
    }

    fn cell(&mut self, location: &Sexpr<'a>, contents: &Sexpr<'a>) -> Read<Cell> {
        let (expr, sort) = self.term(location)?;
        let Some(&target) = self.script.heap.get(sort) else {
            return Err(Diagnostic::new(
                Code::SortMismatch,
                location.span,
                format!("`declare-heap` gives no cells to `{sort}`"),
            ));
        };
        let Some(record) = self.script.records.get(target) else {
            return Ok(Cell {
                location: expr,
                contents: vec![(plain_field(target), self.expect(contents, target)?)],
            });
        };
        if contents.head().atom() != Some(record.constructor) {
            return Err(contents.expected(&format!("`({} …)`", record.constructor)));
        }
        let values =
            self.arguments(contents, contents.form().map_or(&[], |(_, args)| args), &record.fields)?;
        Ok(Cell {
            location: expr,
            contents: record.fields.iter().map(|(field, _)| Name::from(*field)).zip(values).collect(),
        })
    }

    /// The cases of a predicate's body at these arguments, with variables of their own.
    pub(super) fn unfold(&mut self, predicate: &str, args: &[Expr]) -> Read<Cases<'a>> {
        let predicate = &self.script.predicates[predicate];
        let params = predicate.params.iter().zip(args).map(|(&(name, sort), arg)| (name, sort, arg.clone()));
        let outer = std::mem::replace(&mut self.bound, params.collect());
        let cases = self.cases(predicate.body);
        self.bound = outer;
        cases
    }
}
