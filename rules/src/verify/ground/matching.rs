//! Finds the values at which a universal formula is instantiated, by matching its patterns in any heap.

use super::instances::{Instances, Origin};
use crate::verify::kernel::Axiom;
use crate::verify::term::{Args, FieldSet, Head, Polarity, Term, TermSet, Ty};
use crate::verify::theory::{Source, Universal};

/// The instances of one formula in one round, at most.
const INSTANCES: usize = 400;

/// Values for some of the variables.
#[derive(Clone)]
struct Binding {
    pairs: Vec<(Term, Term)>,
    origin: Origin,
}

impl Binding {
    fn get(&self, variable: Term) -> Option<Term> {
        self.pairs.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
    }
}

pub(super) struct Matcher<'m, 'a> {
    search: &'m mut Instances<'a>,
    universal: &'m Universal,
    found: Vec<(Axiom, Origin)>,
    /// The bindings that may still be tried.
    fuel: usize,
}

impl<'m, 'a> Matcher<'m, 'a> {
    pub(super) fn new(search: &'m mut Instances<'a>, universal: &'m Universal) -> Self {
        Self { search, universal, found: Vec::new(), fuel: 20 * INSTANCES }
    }

    /// `origin` is that of the formula itself.
    pub(super) fn instances(mut self, origin: Origin) -> Vec<(Axiom, Origin)> {
        if self.universal.is_rare && !self.search.depth.loose {
            return Vec::new();
        }
        let empty = Binding { pairs: Vec::new(), origin };
        if self.universal.leads.is_empty() {
            self.heaps_for(None).into_iter().for_each(|heap| self.complete(in_heap(&empty, heap)));
        }
        for &lead in &self.universal.leads {
            let is_goal = self.search.terms.ty(lead) == Ty::Bool
                && (self.universal.is_rare || !self.is_focused())
                && !self.universal.premises.is_empty()
                && !self.universal.premises.contains(&lead);
            for term in self.candidates(lead) {
                let wanted = !is_goal || self.search.uses[&term].polarity.covers(Polarity::Negative);
                let joins = self.is_focused() && self.universal.premises.len() > 1;
                if joins
                    && !self.search.depth.loose
                    && self.is_backdated(term)
                    && self.search.uses[&term].origin.lemmas > 0
                {
                    continue;
                }
                let Some(binding) = self.matched(lead, term, &empty).filter(|_| wanted) else { continue };
                self.heaps_for(Some(term))
                    .into_iter()
                    .for_each(|heap| self.complete(in_heap(&binding, heap)));
            }
        }
        self.found
    }

    fn is_focused(&self) -> bool {
        matches!(self.universal.source, Source::Discovered(_))
    }

    /// Whether a hypothesis holds the application, in the heap of the match or before.
    fn is_given(&self, term: Term, binding: &Binding) -> bool {
        let terms = &*self.search.terms;
        let is_in_time = binding
            .get(Term::HEAP)
            .is_none_or(|heap| terms.rank(terms.args(term)[0]).age <= terms.rank(heap).age);
        self.search.given.contains(&term) && is_in_time
    }

    /// Whether framing has made the application, out of one whose arguments are read from a later heap.
    fn is_backdated(&self, term: Term) -> bool {
        let terms = &*self.search.terms;
        let is_later = |&arg: &Term| {
            terms.ty(arg) == Ty::Loc && terms.rank(arg).age > terms.rank(terms.args(term)[0]).age
        };
        terms.args(term).iter().any(is_later)
    }

    fn candidates(&self, pattern: Term) -> Vec<Term> {
        let present =
            self.search.present.get(&self.search.terms.head(pattern)).into_iter().flatten().copied();
        let is_near = |term: &Term| {
            self.universal.source == Source::Inferred
                || self.search.uses[term].origin.lemmas < self.search.depth.lemma_rounds
        };
        present.filter(is_near).collect()
    }

    /// The heaps of the query in which the lead is the term that it is. A quantifier needs none.
    fn heaps_for(&mut self, lead: Option<Term>) -> Vec<Option<Term>> {
        let terms = &mut *self.search.terms;
        if !terms.mentions(self.universal.theorem.body(), &[Term::HEAP]) {
            return vec![None];
        }
        let patterns = self.universal.premises.iter().chain(&self.universal.conclusions);
        let present = patterns.filter_map(|&pattern| self.search.present.get(&terms.head(pattern))).flatten();
        let mut heaps: TermSet =
            present.map(|&term| terms.args(term)[0]).filter(|&heap| terms.ty(heap) == Ty::Heap).collect();
        if let Some(lead) = lead.filter(|&lead| terms.ty(terms.args(lead)[0]) == Ty::Heap) {
            let fields = match terms.head(lead) {
                Head::Read(field) => FieldSet::of(field),
                _ => terms.applied(lead).map_or(FieldSet::ALL, |id| terms.relation(id).fields),
            };
            heaps.retain(|&heap| terms.view(heap, fields) == terms.args(lead)[0]);
        }
        heaps.into_iter().map(Some).collect()
    }

    fn matched(&self, pattern: Term, term: Term, binding: &Binding) -> Option<Binding> {
        let terms = &*self.search.terms;
        let mut binding = Binding {
            pairs: binding.pairs.clone(),
            origin: binding.origin.farthest(self.search.uses[&term].origin),
        };
        let mut mismatches = 0;
        for (&wanted, &arg) in terms.args(pattern).iter().zip(terms.args(term)) {
            match binding.get(wanted) {
                _ if terms.ty(arg) == Ty::Heap => {}
                None if self.universal.variables.contains(&wanted) => binding.pairs.push((wanted, arg)),
                None if terms.is_open(wanted) => {}
                bound => mismatches += usize::from(bound.unwrap_or(wanted) != arg),
            }
        }
        let is_close = self.search.depth.loose && binding.origin.lemmas == 0 && mismatches == 1;
        (mismatches == 0 || is_close).then_some(binding)
    }

    /// Binds the remaining variables in every promising way.
    fn complete(&mut self, binding: Binding) {
        if self.fuel == 0 || self.found.len() >= INSTANCES {
            return;
        }
        self.fuel -= 1;
        let Some(&variable) =
            self.universal.variables.iter().find(|&&variable| binding.get(variable).is_none())
        else {
            return self.emit(&binding);
        };
        let universal = self.universal;
        let has_variable = |pattern: &&Term| self.search.terms.args(**pattern).contains(&variable);
        let mut patterns: Args =
            universal.premises.iter().chain(&universal.conclusions).filter(has_variable).copied().collect();
        // A pattern that shares a variable with the match so far has far fewer candidates.
        let is_linked = |pattern: &Term| {
            self.search
                .terms
                .args(*pattern)
                .iter()
                .any(|&arg| arg != Term::HEAP && binding.get(arg).is_some())
        };
        if patterns.iter().any(is_linked) {
            patterns.retain(|pattern| is_linked(pattern));
        }
        let from_hypotheses = self.is_focused()
            && universal.premises.len() > 1
            && patterns.first().is_some_and(|first| universal.premises.first() == Some(first));
        if self.is_focused() {
            patterns.truncate(1);
        }
        let mut tried = TermSet::default();
        for &pattern in &patterns {
            for term in self.candidates(pattern) {
                let usable = !from_hypotheses || self.is_given(term, &binding);
                let Some(more) = self.matched(pattern, term, &binding).filter(|_| usable) else { continue };
                let binds_one = more.pairs.len() == binding.pairs.len() + 1;
                if !binds_one || more.get(variable).is_some_and(|value| tried.insert(value)) {
                    self.complete(more);
                }
            }
        }
        if self.is_focused() && self.search.terms.ty(variable) == Ty::Loc {
            return;
        }
        let indices = self.array_indices(variable);
        let guesses =
            self.guesses(variable, patterns.is_empty() && (indices.is_empty() || self.search.depth.loose));
        for value in indices.into_iter().chain(guesses) {
            if tried.insert(value) {
                let mut more = binding.clone();
                more.pairs.push((variable, value));
                self.complete(more);
            }
        }
    }

    /// Where the formula reads an array at a variable, the indices at which the query reads any array of that field.
    fn array_indices(&mut self, variable: Term) -> TermSet {
        let (terms, mut indices) = (&mut *self.search.terms, TermSet::default());
        if terms.ty(variable) != Ty::Int || !terms.has_shifts() {
            return indices;
        }
        let inside = terms.subterms_where(self.universal.theorem.body(), |term| terms.is_open(term));
        for read in inside {
            let (head @ Head::Read(_), &[_, pattern]) = (terms.head(read), terms.args(read)) else {
                continue;
            };
            for &other in &self.search.early_reads {
                if terms.head(other) == head {
                    indices.extend(terms.index_at(pattern, variable, terms.args(other)[1]));
                }
            }
        }
        indices
    }

    /// Values for a variable that is an element of a collection, or that no pattern holds.
    fn guesses(&mut self, variable: Term, is_unmatched: bool) -> Vec<Term> {
        let terms = &mut *self.search.terms;
        let (ty, inside) = (terms.ty(variable), terms.subterms(self.universal.theorem.body()));
        let is_element =
            inside.iter().any(|&term| terms.head(term) == Head::Member && terms.args(term)[0] == variable);
        let elements =
            self.search.selection.elements.iter().copied().filter(|&element| terms.ty(element) == ty);
        // If instances bring new elements, those would bring the next.
        let brings_elements = inside.iter().any(|&term| match terms.head(term) {
            Head::Member => {
                terms.is_open(terms.args(term)[0]) && !self.universal.variables.contains(&terms.args(term)[0])
            }
            head => head == Head::Forall || terms.compares_collections(term),
        });
        let is_early =
            |&element: &Term| is_element && !brings_elements || self.search.early_elements.contains(&element);
        if is_element {
            return elements.filter(is_early).collect();
        }
        // Where the variable is not the whole index, as in `s[i - 1]`, no pattern matches.
        let indices =
            inside.iter().filter(|&&term| terms.head(term) == Head::Index).map(|&term| terms.args(term)[1]);
        let indices: TermSet =
            indices.filter(|&index| index != variable && terms.mentions(index, &[variable])).collect();
        if !indices.is_empty() {
            let mut values = self.search.early_indices.clone();
            for index in indices {
                if let (step @ (Head::Add | Head::Sub), &[start, amount]) =
                    (terms.head(index), terms.args(index))
                    && start == variable
                    && !terms.is_open(amount)
                {
                    let back = if step == Head::Add { Head::Sub } else { Head::Add };
                    values.extend(
                        self.search.early_indices.iter().map(|&asked| terms.shift(back, asked, amount)),
                    );
                }
            }
            return values.into_iter().collect();
        }
        if !is_unmatched {
            return Vec::new();
        }
        let mut values: TermSet = elements.filter(is_early).collect();
        values.extend(inside.iter().filter(|&&term| terms.ty(term) == ty && !terms.is_open(term)));
        match ty {
            Ty::Loc => values.extend(&self.search.anchors),
            Ty::Bool => values.extend([Term::TRUE, Term::FALSE]),
            Ty::Int if self.search.depth.loose => {
                let one = terms.int(1);
                for value in values.clone() {
                    values.extend([Head::Add, Head::Sub].map(|step| terms.make(step, ty, &[value, one])));
                }
            }
            _ => {}
        }
        if values.is_empty() {
            values.insert(terms.default_value(ty));
        }
        values.into_iter().collect()
    }

    fn emit(&mut self, binding: &Binding) {
        let Universal { conclusions, required, assumed, theorem, source, .. } = self.universal;
        let is_relevant = if self.is_focused() {
            let repeats_lead = |search: &mut Instances, premise: Term| {
                let [premise, lead] = [premise, self.universal.leads[0]]
                    .map(|pattern| search.terms.substitute(pattern, &binding.pairs));
                premise == lead
            };
            let is_circular = self.universal.premises.iter().any(|&premise| {
                self.universal.leads.len() == 1
                    && premise != self.universal.leads[0]
                    && repeats_lead(self.search, premise)
            });
            // A lemma that takes a structure apart is of no use if the part is at hand.
            let is_needless = !assumed.is_empty()
                && !self.search.depth.loose
                && self.is_present(self.universal.leads[0], binding, true);
            !is_circular
                && !is_needless
                && required.iter().all(|&pattern| self.is_present(pattern, binding, false))
                && assumed.iter().all(|&pattern| self.is_present(pattern, binding, true))
        } else {
            self.search.depth.loose
                || conclusions.is_empty()
                || conclusions.iter().any(|&pattern| self.is_present(pattern, binding, false))
        };
        if !is_relevant {
            return;
        }
        let Origin { unfoldings, lemmas } = binding.origin;
        let origin = match source {
            _ if self.universal.leads.is_empty() => binding.origin,
            Source::Inferred => binding.origin,
            // Each link of a chain of segments takes a hypothesis, so chains end by themselves.
            _ if self.is_focused() && self.universal.premises.len() > 1 && assumed.is_empty() => {
                Origin { unfoldings: unfoldings.max(self.search.depth.unfoldings), lemmas: lemmas.max(1) }
            }
            _ => Origin { unfoldings: unfoldings.saturating_add(1), lemmas: lemmas + 1 },
        };
        self.found.push((theorem.instance(self.search.terms, &binding.pairs), origin));
    }

    /// Whether the query already has the pattern's instance, in some heap.
    fn is_present(&mut self, pattern: Term, binding: &Binding, as_given: bool) -> bool {
        let instance = self.search.terms.substitute(pattern, &binding.pairs);
        let instance = self.search.normal(instance);
        let terms = &*self.search.terms;
        let beside_heap = |term| terms.args(term).iter().filter(|&&arg| terms.ty(arg) != Ty::Heap);
        match self.search.present.get(&terms.head(instance)) {
            Some(present) => present.iter().any(|&term| {
                beside_heap(term).eq(beside_heap(instance)) && (!as_given || self.is_given(term, binding))
            }),
            None => terms.head(instance) != terms.head(pattern),
        }
    }
}

fn in_heap(binding: &Binding, heap: Option<Term>) -> Binding {
    let mut binding = binding.clone();
    binding.pairs.extend(heap.map(|heap| (Term::HEAP, heap)));
    binding
}
