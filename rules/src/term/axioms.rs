//! The facts that hold of every application: it unfolds to its body, and the Frame Theorem.

use super::{Args, FieldSet, Head, Term, Terms, Ty};

/// An application or read equals `value`, which speaks of earlier heaps, if `condition` holds.
pub(crate) struct Frame {
    pub(crate) condition: Term,
    pub(crate) value: Term,
}

impl Terms {
    /// The body at an application's heap and arguments.
    pub(crate) fn unfold(&mut self, application: Term) -> Option<Term> {
        let id = self.applied(application)?;
        Some(self.instantiate_at(self.relation(id).body, application))
    }

    /// The body with its recursive calls at the earlier stage of the least fixpoint.
    pub(crate) fn unfold_to_earlier(&mut self, application: Term) -> Option<Term> {
        let id = self.applied(application)?;
        let body = self.replace_applications(self.relation(id).body, &|terms, callee, args| {
            terms.in_group(id, callee).then(|| terms.make(Head::Earlier(callee), Ty::Bool, args))
        });
        Some(self.instantiate_at(body, application))
    }

    /// One step back through the history of the term's heap, if it has any.
    pub(crate) fn frame(&mut self, term: Term) -> Option<Frame> {
        if !matches!(self.head(term), Head::Apply(_) | Head::Read(_)) {
            return None;
        }
        let heap = self.args(term)[0];
        let (head, history) = self.parts(heap);
        match head {
            Head::Havoc(_) => {
                let footprint = self.footprint(term, history[0]);
                Some(Frame {
                    condition: self.subset(footprint, history[1]),
                    value: self.at(term, history[0]),
                })
            }
            Head::Join => {
                let guard =
                    if self.head(history[0]) == Head::Not { self.args(history[0])[0] } else { history[0] };
                // An argument that the same conditional has set takes its branch too.
                let [then, otherwise] = [1, 2].map(|branch| {
                    let is_joined = |arg: Term| self.head(arg) == Head::Ite && self.args(arg)[0] == guard;
                    let taken = if guard == history[0] { branch } else { 3 - branch };
                    let mut args: Args = self
                        .args(term)
                        .iter()
                        .map(|&arg| if is_joined(arg) { self.args(arg)[taken] } else { arg })
                        .collect();
                    args[0] = history[branch];
                    self.remake(term, &args)
                });
                Some(Frame { condition: Term::TRUE, value: self.ite(history[0], then, otherwise) })
            }
            Head::Store(_) => Some(self.frame_across_stores(term, heap)),
            _ => None,
        }
    }

    /// Whether the term starts from a value that came with its heap's last havoc, or later. Such a term is
    /// seldom framed across that havoc.
    pub(crate) fn postdates_havoc(&self, term: Term) -> bool {
        let Some((&heap, args)) = self.args(term).split_first() else { return false };
        let (Head::Havoc(_), &[_, kept, identity]) = (self.head(heap), self.args(heap)) else { return false };
        let is_later = |part: Term| match (self.head(part), self.head(identity)) {
            (Head::Fresh(made), Head::Fresh(havoc)) => made > havoc,
            _ => false,
        };
        let starts = if self.applied(term).is_some() { self.walked_args(term) } else { args.into() };
        self.is_empty(kept) && !starts.is_empty()
            || starts
                .into_iter()
                .any(|start| self.head(start) != Head::Ite && self.subterms(start).into_iter().any(is_later))
    }

    /// A whole run of stores is one step: none of them may hit the footprint as it was before the run.
    fn frame_across_stores(&mut self, term: Term, mut heap: Term) -> Frame {
        let fields = self.applied(term).map_or(FieldSet::ALL, |id| self.relation(id).fields);
        let mut writes = Vec::new();
        while let (Head::Store(field), &[before, guard, location, ..]) = (self.head(heap), self.args(heap)) {
            if FieldSet::of(field).meets(fields) {
                writes.push((guard, location));
            }
            heap = before;
        }
        let footprint = self.footprint(term, heap);
        let misses = writes.into_iter().rev().map(|(guard, location)| {
            let miss = self.outside(location, footprint);
            self.implies(guard, miss)
        });
        let misses: Vec<Term> = misses.collect();
        Frame { condition: self.and(&misses), value: self.at(term, heap) }
    }

    /// The footprint that an application or read has in another heap, its arguments' values being fixed.
    fn footprint(&mut self, term: Term, heap: Term) -> Term {
        let args = Args::from_slice(&self.args(term)[1..]);
        match self.applied(term) {
            Some(id) => self.instantiate(self.relation(id).footprint, heap, &args),
            None => self.cell(args[0]),
        }
    }

    /// The same application or read in another heap.
    fn at(&mut self, term: Term, heap: Term) -> Term {
        let mut args = Args::from_slice(self.args(term));
        args[0] = heap;
        self.remake(term, &args)
    }
}
