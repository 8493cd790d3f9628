//! Datalog rules over values of any type, and how they are printed.

use std::fmt::{self, Display};

use framelog_core::Name;
use itertools::Itertools;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term<V> {
    Var(Name),
    Const(V),
    /// Matches every value.
    Any,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom<V> {
    pub relation: Name,
    pub args: Vec<Term<V>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal<V> {
    Holds(Atom<V>),
    /// No fact matches. The relation must not depend on the rule's head.
    Absent(Atom<V>),
    /// Binds one side if only the other is bound.
    Same(Term<V>, Term<V>),
    Differ(Term<V>, Term<V>),
    /// Holds once for each answer of an external function that matches `results`.
    Call {
        results: Vec<Term<V>>,
        function: Name,
        args: Vec<Term<V>>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule<V> {
    pub head: Atom<V>,
    pub body: Vec<Literal<V>>,
}

impl<V> Term<V> {
    pub(super) fn var(&self) -> Option<&Name> {
        match self {
            Term::Var(name) => Some(name),
            Term::Const(_) | Term::Any => None,
        }
    }
}

impl<V> Literal<V> {
    pub(crate) fn atom(&self) -> Option<&Atom<V>> {
        match self {
            Literal::Holds(atom) | Literal::Absent(atom) => Some(atom),
            Literal::Same(..) | Literal::Differ(..) | Literal::Call { .. } => None,
        }
    }

    pub(crate) fn terms(&self) -> Vec<&Term<V>> {
        match self {
            Literal::Holds(atom) | Literal::Absent(atom) => atom.args.iter().collect(),
            Literal::Same(left, right) | Literal::Differ(left, right) => vec![left, right],
            Literal::Call { results, args, .. } => results.iter().chain(args).collect(),
        }
    }
}

impl<V> Rule<V> {
    pub fn map_constants<W>(&self, map: impl Fn(&V) -> W) -> Rule<W> {
        let term = |term: &Term<V>| match term {
            Term::Var(name) => Term::Var(name.clone()),
            Term::Const(value) => Term::Const(map(value)),
            Term::Any => Term::Any,
        };
        let terms = |terms: &[Term<V>]| terms.iter().map(term).collect();
        let atom = |atom: &Atom<V>| Atom { relation: atom.relation.clone(), args: terms(&atom.args) };
        let literal = |literal: &Literal<V>| match literal {
            Literal::Holds(fact) => Literal::Holds(atom(fact)),
            Literal::Absent(fact) => Literal::Absent(atom(fact)),
            Literal::Same(left, right) => Literal::Same(term(left), term(right)),
            Literal::Differ(left, right) => Literal::Differ(term(left), term(right)),
            Literal::Call { results, function, args } => {
                Literal::Call { results: terms(results), function: function.clone(), args: terms(args) }
            }
        };
        Rule { head: atom(&self.head), body: self.body.iter().map(literal).collect() }
    }
}

impl<V: Display> Display for Term<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Var(name) => name.fmt(f),
            Term::Const(value) => value.fmt(f),
            Term::Any => f.write_str("_"),
        }
    }
}

impl<V: Display> Display for Atom<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.relation, self.args.iter().format(", "))
    }
}

impl<V: Display> Display for Literal<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Holds(atom) => atom.fmt(f),
            Literal::Absent(atom) => write!(f, "!{atom}"),
            Literal::Same(left, right) => write!(f, "{left} = {right}"),
            Literal::Differ(left, right) => write!(f, "{left} != {right}"),
            Literal::Call { results, function, args } => {
                match &results[..] {
                    [] => {}
                    [result] => write!(f, "{result} = ")?,
                    _ => write!(f, "({}) = ", results.iter().format(", "))?,
                }
                write!(f, "@{function}({})", args.iter().format(", "))
            }
        }
    }
}

impl<V: Display> Display for Rule<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.body[..] {
            [] => write!(f, "{}.", self.head),
            body => write!(f, "{} :- {}.", self.head, body.iter().format(", ")),
        }
    }
}
