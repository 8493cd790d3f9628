//! Substitution. Variables are numbered apart, so nothing is ever captured.

use rustc_hash::FxHashMap;

use super::{Args, Head, RelationId, Term, Terms};

type Replacement<'a> = dyn Fn(&mut Terms, RelationId, &[Term]) -> Option<Term> + 'a;

impl Terms {
    /// Replaces parameters and bound variables, all at once.
    pub(crate) fn substitute(&mut self, term: Term, pairs: &[(Term, Term)]) -> Term {
        self.substitute_with(term, pairs, &mut pairs.iter().copied().collect())
    }

    fn substitute_with(
        &mut self,
        term: Term,
        pairs: &[(Term, Term)],
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if !self.is_open(term) {
            return term;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let (head, mut args) = self.parts(term);
        let rebinds = |pair: &(Term, Term)| head.is_binder() && args[..args.len() - 1].contains(&pair.0);
        // A definition that is inlined into its own argument nests a quantifier within its twin.
        let result = if pairs.iter().any(rebinds) {
            let free: Vec<_> = pairs.iter().filter(|pair| !rebinds(pair)).copied().collect();
            self.substitute(term, &free)
        } else {
            for arg in &mut args {
                *arg = self.substitute_with(*arg, pairs, done);
            }
            self.remake(term, &args)
        };
        done.insert(term, result);
        result
    }

    /// A template at a heap and arguments.
    pub(crate) fn instantiate(&mut self, template: Term, heap: Term, args: &[Term]) -> Term {
        let mut pairs = vec![(Term::HEAP, heap)];
        for (index, &arg) in args.iter().enumerate() {
            pairs.push((self.param(index, self.ty(arg)), arg));
        }
        self.substitute(template, &pairs)
    }

    /// A template at the heap and arguments of an application.
    pub(crate) fn instantiate_at(&mut self, template: Term, application: Term) -> Term {
        let args = Args::from_slice(self.args(application));
        self.instantiate(template, args[0], &args[1..])
    }

    /// Replaces applications throughout a template, inner ones first. `change` gets a relation, and the
    /// heap and arguments that it is applied to.
    pub(crate) fn replace_applications(&mut self, template: Term, change: &Replacement) -> Term {
        self.replace_with(template, change, &mut FxHashMap::default())
    }

    fn replace_with(&mut self, term: Term, change: &Replacement, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let (head, mut args) = self.parts(term);
        for arg in &mut args {
            *arg = self.replace_with(*arg, change, done);
        }
        let replaced = if let Head::Apply(id) = head { change(self, id, &args) } else { None };
        let result = replaced.unwrap_or_else(|| self.remake(term, &args));
        done.insert(term, result);
        result
    }
}
