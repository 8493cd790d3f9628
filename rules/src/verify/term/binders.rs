//! Quantifiers and unions over all values of some variables.

use super::{Args, Head, Term, Terms, Ty};

impl Terms {
    pub(crate) fn forall(&mut self, variables: &[Term], body: Term) -> Term {
        self.binder(Head::Forall, variables, body)
    }

    pub(crate) fn exists(&mut self, variables: &[Term], body: Term) -> Term {
        let negated = self.not(body);
        let none = self.forall(variables, negated);
        self.not(none)
    }

    /// The union of a set of locations over all values of the variables.
    pub(crate) fn big_union(&mut self, variables: &[Term], set: Term) -> Term {
        if let Some(set) = self.combine_kinds(&[set], |terms, it| terms.big_union(variables, it[0])) {
            return set;
        }
        let (head, args) = self.parts(set);
        let pieces = match (head, &*args) {
            _ if !self.binds(variables, set) => return set,
            (Head::Union, _) => args.iter().map(|&piece| self.big_union(variables, piece)).collect(),
            (Head::Ite, &[guard, then, otherwise]) => {
                let mut pieces = Args::new();
                for (guard, branch) in [(guard, then), (self.not(guard), otherwise)] {
                    for piece in Args::from_slice(self.operands(Head::Union, &branch)) {
                        pieces.push(self.guarded_union(variables, guard, piece));
                    }
                }
                pieces
            }
            _ => return self.binder(Head::BigUnion, variables, set),
        };
        self.cells(&pieces)
    }

    /// The union of a set over the values at which the guard holds.
    fn guarded_union(&mut self, variables: &[Term], guard: Term, set: Term) -> Term {
        let nothing = self.empty(Ty::LOC_SET);
        if !self.binds(variables, set) || !self.binds(variables, guard) {
            let (ever, union) = (self.exists(variables, guard), self.big_union(variables, set));
            return self.ite(ever, union, nothing);
        }
        // The cells `y` with `y in s` are `s`.
        if let (Head::Member, &[element, all]) = (self.head(guard), self.args(guard))
            && (self.head(set), self.args(set)) == (Head::Single, &[element])
            && variables.contains(&element)
            && self.ty(all) == Ty::LOC_SET
            && !self.binds(variables, all)
        {
            return all;
        }
        let guarded = self.ite(guard, set, nothing);
        self.binder(Head::BigUnion, variables, guarded)
    }

    /// Drops the variables that the body does not use, which is sound as every sort has a value.
    fn binder(&mut self, head: Head, variables: &[Term], body: Term) -> Term {
        let mut args: Args = variables.iter().copied().filter(|&it| self.binds(&[it], body)).collect();
        if args.is_empty() {
            return body;
        }
        args.push(body);
        self.intern(head, self.ty(body), &args)
    }

    /// Whether any of these bound variables is free in the term.
    fn binds(&self, variables: &[Term], term: Term) -> bool {
        self.free_bound_variables(term).iter().any(|free| variables.contains(free))
    }

    /// The bound variables that occur in the term outside their binders.
    pub fn free_bound_variables(&self, term: Term) -> &[Term] {
        self.is_open(term).then(|| self.unbound.get(&term)).flatten().map_or(&[], |free| free)
    }

    /// The same for a term that is being interned, from those of its arguments.
    pub(super) fn unbound_in(&self, term: Term) -> Args {
        let (head, args) = (self.head(term), self.args(term));
        let own = if head.is_binder() { &args[..args.len() - 1] } else { &[] };
        let mut free: Args = args.iter().flat_map(|&arg| self.free_bound_variables(arg)).copied().collect();
        free.extend(matches!(head, Head::Bound(_)).then_some(term));
        free.sort_unstable();
        free.dedup();
        free.retain(|variable| !own.contains(variable));
        free
    }
}
