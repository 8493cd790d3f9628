//! The tier's results, kept up to date from the dataflow's changes.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Program;
use crate::datalog::Relation;
use crate::verify::kernel::{Facts, Sequent};
use crate::verify::term::{Args, Head, Term, Terms};

/// Each entry lists the path conditions under which it holds.
#[derive(Default)]
pub struct Knowledge {
    holds: FxHashMap<Term, Args>,
    aliases: FxHashMap<Term, SmallVec<[(Term, Term); 2]>>,
    opens: FxHashMap<Unfolding, Args>,
}

/// An application's relation, heap and walked locations, which are all that matters for selecting it.
type Unfolding = (Head, Args);

fn unfolding(terms: &Terms, application: Term) -> Unfolding {
    let mut key = terms.walked_args(application);
    key.extend(terms.args(application).first().copied());
    (terms.head(application), key)
}

impl Knowledge {
    pub fn record(
        &mut self,
        program: &Program,
        terms: &Terms,
        relation: Relation,
        row: &[Term],
        added: bool,
    ) {
        if relation == program.holds {
            update(self.holds.entry(row[1]).or_default(), row[0], added);
        } else if relation == program.alias {
            update(self.aliases.entry(row[1]).or_default(), (row[0], row[2]), added);
        } else {
            update(self.opens.entry(unfolding(terms, row[1])).or_default(), row[0], added);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.holds.is_empty()
    }

    pub fn closes(&self, terms: &Terms, sequent: &Sequent) -> bool {
        let mut paths =
            [sequent.goal, Term::FALSE].into_iter().filter_map(|formula| self.holds.get(&formula)).flatten();
        paths.any(|&path| terms.extends(sequent.base(terms), path))
    }

    pub(crate) fn at(&self, terms: &Terms, path: Term) -> View<'_> {
        let paths = terms.assumptions(path).map(|(path, ..)| path).chain([Term::START]).collect();
        View { knowledge: self, paths }
    }
}

fn update<A: smallvec::Array<Item: PartialEq>>(entries: &mut SmallVec<A>, entry: A::Item, added: bool) {
    if added {
        entries.push(entry);
    } else if let Some(at) = entries.iter().position(|other| *other == entry) {
        entries.swap_remove(at);
    }
}

/// What is known under one path condition.
pub(crate) struct View<'a> {
    knowledge: &'a Knowledge,
    paths: FxHashSet<Term>,
}

impl View<'_> {
    pub(crate) fn unfolds(&self, terms: &Terms, application: Term) -> bool {
        self.reached(self.knowledge.opens.get(&unfolding(terms, application)))
    }

    fn reached(&self, paths: Option<&Args>) -> bool {
        paths.is_some_and(|paths| paths.iter().any(|path| self.paths.contains(path)))
    }
}

impl Facts for View<'_> {
    fn is_empty(&self) -> bool {
        self.knowledge.is_empty()
    }

    fn holds(&self, formula: Term) -> bool {
        formula == Term::TRUE || self.reached(self.knowledge.holds.get(&formula))
    }

    fn alias(&self, terms: &Terms, location: Term) -> Option<Term> {
        let aliases =
            self.knowledge.aliases.get(&location)?.iter().filter(|(path, _)| self.paths.contains(path));
        aliases.map(|&(_, alias)| alias).min_by_key(|&alias| terms.rank(alias))
    }
}
