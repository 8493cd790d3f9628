//! Terms taken out of one table, to be stored and put into another that has grown from the same base.

use framelog_core::Name;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Head, Node, Term, Terms, Ty};

/// The terms that some roots are made of, beyond those of the base.
#[derive(Serialize, Deserialize)]
pub(crate) struct Detached {
    /// Each after its arguments.
    nodes: Vec<(Term, Node)>,
    numerals: Vec<(Term, BigInt)>,
    labels: Vec<(Head, Name)>,
}

impl Terms {
    pub(crate) fn detach(&self, base: &Terms, roots: impl Iterator<Item = Term>) -> Detached {
        let mut is_wanted = vec![false; self.count()];
        roots.for_each(|root| is_wanted[root.0 as usize] = true);
        let mut detached = Detached { nodes: Vec::new(), numerals: Vec::new(), labels: Vec::new() };
        for term in (base.count() as u32..self.count() as u32).rev().map(Term) {
            if is_wanted[term.0 as usize] {
                let node = &self.nodes[term];
                node.args.iter().for_each(|arg| is_wanted[arg.0 as usize] = true);
                detached.labels.extend(self.labels.get(&node.head).map(|label| (node.head, label.clone())));
                match self.numeral(term) {
                    Some(value) => detached.numerals.push((term, value.clone())),
                    None => detached.nodes.push((term, node.clone())),
                }
            }
        }
        detached.nodes.reverse();
        detached
    }

    /// Gives the way from the terms' old numbers to their new ones.
    pub(crate) fn attach(&mut self, detached: Detached) -> impl Fn(Term) -> Term + use<> {
        let numerals = detached.numerals.into_iter().map(|(old, value)| (old, self.int(value)));
        let mut new: FxHashMap<Term, Term> = numerals.collect();
        for (old, Node { head, ty, mut args }) in detached.nodes {
            args.iter_mut().for_each(|arg| *arg = *new.get(arg).unwrap_or(arg));
            let term = match head {
                Head::Assume(priority) if ty == Ty::Path => self.assume(args[0], priority, args[1]),
                _ => self.intern(head, ty, &args),
            };
            new.insert(old, term);
        }
        self.labels.extend(detached.labels);
        move |old| *new.get(&old).unwrap_or(&old)
    }
}
