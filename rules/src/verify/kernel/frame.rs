//! The Frame Theorem: a change outside a term's footprint leaves its value alone.

use super::{Equation, Rule};
use crate::verify::term::{Args, FieldSet, Head, Term, Terms};

impl Equation {
    /// An application or read, one step back through the history of its heap.
    pub fn frame(terms: &mut Terms, term: Term) -> Option<Self> {
        if !matches!(terms.head(term), Head::Apply(_) | Head::Read(_)) {
            return None;
        }
        let heap = terms.args(term)[0];
        let (head, history) = terms.parts(heap);
        let (condition, value) = match head {
            Head::Havoc(changed) => {
                let footprint = footprint(terms, term, history[0]);
                let footprint = terms.holding(footprint, changed);
                (terms.subset(footprint, history[1]), in_heap(terms, term, history[0]))
            }
            Head::Join => (Term::TRUE, across_join(terms, term, &history)),
            Head::Store(_) => across_stores(terms, term, heap),
            _ => return None,
        };
        Some(Self { rule: Rule::Frame, condition, term, value })
    }
}

/// An argument that the same conditional has set takes its branch too.
fn across_join(terms: &mut Terms, term: Term, join: &[Term]) -> Term {
    let guard = if terms.head(join[0]) == Head::Not { terms.args(join[0])[0] } else { join[0] };
    let [then, otherwise] = [1, 2].map(|branch| {
        let is_joined = |arg: Term| terms.head(arg) == Head::Ite && terms.args(arg)[0] == guard;
        let taken = if guard == join[0] { branch } else { 3 - branch };
        let args =
            terms.args(term).iter().map(|&arg| if is_joined(arg) { terms.args(arg)[taken] } else { arg });
        let mut args: Args = args.collect();
        args[0] = join[branch];
        terms.remake(term, &args)
    });
    terms.ite(join[0], then, otherwise)
}

/// A whole run of stores is one step: none of them may hit the footprint as it was before the run.
fn across_stores(terms: &mut Terms, term: Term, mut heap: Term) -> (Term, Term) {
    let fields = terms.applied(term).map_or(FieldSet::ALL, |id| terms.relation(id).fields);
    let mut writes = Vec::new();
    while let (Head::Store(field), &[before, guard, location, ..]) = (terms.head(heap), terms.args(heap)) {
        if FieldSet::of(field).meets(fields) {
            writes.push((guard, field, location));
        }
        heap = before;
    }
    let footprint = footprint(terms, term, heap);
    let misses = writes.into_iter().rev().map(|(guard, field, address)| {
        let location = terms.place_of(field, address);
        let miss = terms.outside(location, footprint);
        terms.implies(guard, miss)
    });
    let misses: Vec<Term> = misses.collect();
    (terms.and(&misses), in_heap(terms, term, heap))
}

/// The footprint that an application or read has in another heap, its arguments' values being fixed.
fn footprint(terms: &mut Terms, term: Term, heap: Term) -> Term {
    let args = Args::from_slice(&terms.args(term)[1..]);
    match terms.head(term) {
        Head::Apply(id) => {
            let footprint = terms.holding(terms.relation(id).footprint, terms.relation(id).fields);
            terms.instantiate(footprint, heap, &args)
        }
        Head::Read(field) => {
            let location = terms.place_of(field, args[0]);
            terms.cell(location)
        }
        _ => unreachable!("only applications and reads are framed"),
    }
}

fn in_heap(terms: &mut Terms, term: Term, heap: Term) -> Term {
    let mut args = Args::from_slice(terms.args(term));
    args[0] = heap;
    terms.remake(term, &args)
}
