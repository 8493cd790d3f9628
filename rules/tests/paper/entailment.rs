//! The lemmas for an SL-COMP problem against the competition's own semantics, on random problems. Where the
//! translation has no doubt, they have a counterexample in a heap if and only if the problem has a model there.

use std::collections::BTreeSet;

use fastrand::Rng;
use framelog_core::{Lemma, Var};
use framelog_frontend::entailment;
use framelog_rules::reference::{Env, Loc, Logic, Model, Value};
use itertools::Itertools;

use crate::{meaning, seeds};

/// Fields and constants hold nil or one of the first locations. The others are there to be chosen by `exists`.
const LINKED: u32 = 3;
const LOCATIONS: u32 = 5;

/// A term is an index into these. The last is bound by `exists`.
const TERMS: [&str; 4] = ["(as nil R)", "a", "b", "u"];

/// A bit for each location.
type Heaplet = u32;

/// `exists u. facts and (cells * applications)`, and then `* true` if it is open.
#[derive(Default)]
struct Case {
    facts: Vec<(usize, usize, bool)>,
    cells: Vec<(usize, usize)>,
    applications: Vec<(usize, usize)>,
    is_open: bool,
}

impl Case {
    fn random(rng: &mut Rng) -> Self {
        let mut pairs =
            |most: usize| Vec::from_iter((0..rng.usize(..=most)).map(|_| (rng.usize(1..4), rng.usize(..4))));
        let (facts, cells, applications) = (pairs(1), pairs(2), pairs(1));
        let facts = facts.into_iter().map(|(a, b)| (a, b, rng.bool())).collect();
        Self { facts, cells, applications, is_open: rng.u8(..6) == 0 }
    }

    /// The cases of the predicate `p`. One that applies `p` has a cell, so that the recursion ends.
    fn definition(rng: &mut Rng) -> Vec<Self> {
        let stop = [0, 2][rng.usize(..2)];
        let base = Self { facts: vec![(1, stop, true)], ..Self::default() };
        let mut step =
            Self { cells: vec![(1, 3)], applications: vec![(3, rng.usize(..3))], ..Self::default() };
        step.facts.extend((rng.u8(..4) > 0).then_some((1, stop, false)));
        match rng.u8(..4) {
            0 => vec![base, step, Self { applications: Vec::new(), ..Self::random(rng) }],
            1 => {
                step.facts.push((3, 2, false));
                vec![Self { cells: vec![(1, 2)], ..Self::default() }, step]
            }
            _ => vec![base, step],
        }
    }

    fn text(&self) -> String {
        let facts = self.facts.iter().map(|&(a, b, holds)| {
            format!("({} {} {})", if holds { "=" } else { "distinct" }, TERMS[a], TERMS[b])
        });
        let cells = self.cells.iter().map(|&(a, b)| format!("(pto {} (cell {}))", TERMS[a], TERMS[b]));
        let applications = self.applications.iter().map(|&(a, b)| format!("(p {} {})", TERMS[a], TERMS[b]));
        let rest = if self.is_open { "true" } else { "(_ emp R C)" };
        format!(
            "(exists ((u R)) (and {} (sep {} {rest})))",
            facts.format(" "),
            cells.chain(applications).format(" ")
        )
    }
}

struct Semantics<'a> {
    definition: &'a [Case],
    model: &'a Model,
}

impl Semantics<'_> {
    /// The parts of `free` on which one of the cases holds.
    fn heaplets(&self, cases: &[Case], [a, b]: [Loc; 2], free: Heaplet) -> BTreeSet<Heaplet> {
        let stores = (0..=LOCATIONS).map(|u| [Loc::NIL, a, b, Loc(u)]);
        cases
            .iter()
            .cartesian_product(stores)
            .flat_map(|(case, store)| self.of_case(case, store, free))
            .collect()
    }

    fn of_case(&self, case: &Case, store: [Loc; 4], free: Heaplet) -> Vec<Heaplet> {
        let mut found = Vec::from_iter(
            case.facts.iter().all(|&(a, b, holds)| (store[a] == store[b]) == holds).then_some(0),
        );
        for &(a, b) in &case.cells {
            let (cell, is_right) =
                (1 << store[a].0, self.model.heap.read(store[a], "next").as_loc() == store[b]);
            found = found
                .into_iter()
                .filter(|used| is_right && free & !used & cell != 0)
                .map(|used| used | cell)
                .collect();
        }
        for &(a, b) in &case.applications {
            let more = |used: Heaplet| {
                self.heaplets(self.definition, [store[a], store[b]], free & !used)
                    .into_iter()
                    .map(move |more| used | more)
            };
            found = found.into_iter().flat_map(more).collect();
        }
        let extensions = |used: Heaplet| {
            (0..=free)
                .filter(move |all| all & !free == 0 && used & !all == 0 && (case.is_open || *all == used))
        };
        found.into_iter().flat_map(extensions).collect()
    }
}

/// The heaplets on which the lemma fails, for any values of the parameters other than `a` and `b`.
fn counterexamples(logic: &Logic, model: &Model, lemma: &Lemma, [a, b]: [Loc; 2]) -> Vec<Heaplet> {
    let values = |param: &Var| match &*param.name {
        "a" => vec![a],
        "b" => vec![b],
        _ => (0..=LOCATIONS).map(Loc).collect(),
    };
    let failures = lemma.params.iter().map(values).multi_cartesian_product().filter_map(|values| {
        let env = Env::of(&lemma.params, values.into_iter().map(Value::Loc));
        let (premise, support) = meaning(logic, model, &lemma.requires, &env).unwrap();
        (premise && !meaning(logic, model, &lemma.ensures, &env).unwrap().0)
            .then(|| support.iter().map(|cell| 1 << cell.0).sum())
    });
    failures.collect()
}

#[test]
fn counterexamples_are_the_models_of_the_problem() {
    let (mut refuted, mut entailed) = (0, 0);
    for (seed, mut rng) in seeds(400) {
        let definition = Case::definition(&mut rng);
        let [asserted, denied] =
            [1, 2].map(|most| Vec::from_iter((0..rng.usize(1..=most)).map(|_| Case::random(&mut rng))));
        let [body, first, second] =
            [&definition, &asserted, &denied].map(|cases| cases.iter().map(Case::text).join(" "));
        let text = format!(
            "(declare-sort R 0) (declare-datatype C ((cell (next R)))) (declare-heap (R C))
             (define-fun-rec p ((a R) (b R)) Bool (or {body})) (declare-const a R) (declare-const b R)
             (assert (or {first})) (assert (not (or {second}))) (check-sat)"
        );
        let problem = entailment::read(&text).unwrap();
        let logic = Logic::new(problem.program.theory.clone());
        for _ in 0..if problem.program.lemmas.iter().all(|lemma| lemma.params.len() < 5) { 10 } else { 0 } {
            let mut model = Model::new(&logic.theory, LOCATIONS);
            (1..=LINKED).for_each(|cell| {
                _ = model.heap.write(Loc(cell), "next", Value::Loc(Loc(rng.u32(..=LINKED))))
            });
            let constants = [(); 2].map(|()| Loc(rng.u32(..=LINKED)));
            let semantics = Semantics { definition: &definition, model: &model };
            let [asserted, denied] =
                [&asserted, &denied].map(|cases| semantics.heaplets(cases, constants, (2 << LOCATIONS) - 2));
            let models = &asserted - &denied;

            let found = problem
                .program
                .lemmas
                .iter()
                .flat_map(|lemma| counterexamples(&logic, &model, lemma, constants))
                .collect_vec();
            let case = || {
                format!(
                    "seed {seed}: {text}\n{}{constants:?} {model:?} {models:?} {found:?}",
                    framelog_frontend::print::program(&problem.program)
                )
            };
            assert!(
                problem.counterexample_doubt.is_some()
                    || found.iter().all(|heaplet| models.contains(heaplet)),
                "{}",
                case()
            );
            assert!(problem.proof_doubt.is_some() || models.is_empty() || !found.is_empty(), "{}", case());
            refuted += usize::from(problem.counterexample_doubt.is_none() && !found.is_empty());
            entailed +=
                usize::from(problem.proof_doubt.is_none() && !asserted.is_empty() && found.is_empty());
        }
    }
    assert!(refuted > 200 && entailed > 50, "{refuted} {entailed}");
}
