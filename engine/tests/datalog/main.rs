//! The Datalog engine agrees with naive evaluation, on random programs under random changes.

mod concrete;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fastrand::Rng;
use framelog_core::Name;
use framelog_engine::dataflow::Dataflow;
use framelog_rules::datalog::{Atom, Literal, Plan, Rule, Term, parse};
use itertools::Itertools;

type Facts = BTreeSet<(Name, Vec<u32>)>;

const VALUES: u32 = 4;
const VARIABLES: [&str; 3] = ["X", "Y", "Z"];
/// Names and arities, in three strata of three.
const RELATIONS: [(&str, usize); 9] =
    [("a", 2), ("b", 1), ("c", 2), ("d", 2), ("e", 3), ("f", 0), ("g", 1), ("h", 2), ("i", 1)];

/// A partial function.
fn sum(args: &[u32]) -> Option<u32> {
    Some(args.iter().sum()).filter(|&sum| sum < VALUES)
}

/// Tries every assignment to every rule until nothing changes, a stratum at a time.
fn naive(rules: &[Rule<u32>], mut facts: Facts) -> Facts {
    for stratum in RELATIONS.chunks(3) {
        let rules = rules.iter().filter(|rule| stratum.iter().any(|(name, _)| **name == *rule.head.relation));
        loop {
            let before = facts.len();
            let assignments = VARIABLES.iter().map(|_| 0..VALUES).multi_cartesian_product();
            for (rule, values) in rules.clone().cartesian_product(assignments) {
                let value = |term: &Term<u32>| match term {
                    Term::Var(name) => VARIABLES.iter().position(|var| **var == **name).map(|at| values[at]),
                    Term::Const(value) => Some(*value),
                    Term::Any => None,
                };
                let row = |terms: &[Term<u32>]| terms.iter().filter_map(value).collect_vec();
                let fits = |terms: &[Term<u32>], row: &[u32]| {
                    terms.iter().zip(row).all(|(term, &found)| value(term).is_none_or(|value| value == found))
                };
                let holds = |atom: &Atom<u32>| {
                    facts.iter().any(|(relation, row)| *relation == atom.relation && fits(&atom.args, row))
                };
                let satisfied = rule.body.iter().all(|literal| match literal {
                    Literal::Holds(atom) => holds(atom),
                    Literal::Absent(atom) => !holds(atom),
                    Literal::Same(left, right) => value(left) == value(right),
                    Literal::Differ(left, right) => value(left) != value(right),
                    Literal::Call { results, args, .. } => {
                        sum(&row(args)).is_some_and(|sum| fits(results, &[sum]))
                    }
                });
                if satisfied {
                    facts.insert((rule.head.relation.clone(), row(&rule.head.args)));
                }
            }
            if facts.len() == before {
                break;
            }
        }
    }
    facts
}

/// A stratified rule, which may leave a variable unbound.
fn random_rule(rng: &mut Rng) -> Rule<u32> {
    let term = |rng: &mut Rng| match rng.u8(..7) {
        0 => Term::Const(rng.u32(..VALUES)),
        _ => Term::Var(VARIABLES[rng.usize(..3)].into()),
    };
    let atom = |rng: &mut Rng, relation: usize| {
        let (name, arity) = RELATIONS[relation];
        let args = (0..arity).map(|_| if rng.u8(..6) == 0 { Term::Any } else { term(rng) }).collect();
        Atom { relation: name.into(), args }
    };
    let head = rng.usize(..RELATIONS.len());
    let finished = head / 3 * 3;
    let literal = |rng: &mut Rng| match (rng.u8(..10), rng.usize(..finished + 3)) {
        (0..=2, relation) if relation < finished => Literal::Absent(atom(rng, relation)),
        (3, _) => Literal::Differ(term(rng), term(rng)),
        (4, 0) => Literal::Same(term(rng), term(rng)),
        (4, _) => {
            let results = (0..rng.u8(..2)).map(|_| term(rng)).collect();
            Literal::Call { results, function: "sum".into(), args: vec![term(rng), term(rng)] }
        }
        (_, relation) => Literal::Holds(atom(rng, relation)),
    };
    Rule { body: (0..rng.u8(..5)).map(|_| literal(rng)).collect(), head: atom(rng, head) }
}

#[test]
fn equals_naive_evaluation_after_every_change() {
    let mut derived = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let rules = std::iter::repeat_with(|| random_rule(rng))
            .filter(|rule| Plan::new(std::slice::from_ref(rule), &[], &["sum"]).is_ok())
            .take(14)
            .collect_vec();
        let outputs = rules.iter().map(|rule| &*rule.head.relation).collect_vec();
        let plan = Arc::new(Plan::new(&rules, &outputs, &["sum"]).unwrap());
        let mut flow = Dataflow::new(plan.clone(), |_, args| sum(args));
        let (mut fed, mut actual) = (Vec::new(), Facts::new());
        for _ in 0..6 {
            for _ in 0..rng.usize(..=fed.len().min(5)) {
                let (name, row): (Name, Vec<u32>) = fed.swap_remove(rng.usize(..fed.len()));
                flow.remove(plan.relation(&name).unwrap(), &row);
            }
            for _ in 0..rng.u8(..10) {
                let (name, arity) = RELATIONS[rng.usize(..RELATIONS.len())];
                let Some(relation) = plan.relation(name) else { continue };
                let row = (0..arity).map(|_| rng.u32(..VALUES)).collect_vec();
                flow.insert(relation, &row);
                fed.push((name.into(), row));
            }
            for change in flow.settle() {
                let fact = (plan.name(change.relation).clone(), change.row.to_vec());
                assert!(if change.added { actual.insert(fact) } else { actual.remove(&fact) }, "seed {seed}");
            }
            let mut expected = naive(&rules, fed.iter().cloned().collect());
            expected.retain(|(name, _)| outputs.contains(&&**name));
            assert_eq!(actual, expected, "seed {seed}:\n{}", rules.iter().join("\n"));
            derived += expected.iter().filter(|fact| !fed.contains(fact)).count();
        }
    }
    assert!(derived > 3000, "the programs derive too little: {derived}");
}

#[test]
fn a_cycle_does_not_sustain_itself() {
    let text = "reached(0). reached(Y) :- reached(X), edge(X, Y), !closed(Y).";
    let rules = parse(text, |word| word.parse().ok()).unwrap();
    let plan = Arc::new(Plan::<u32>::new(&rules, &["reached"], &[]).unwrap());
    let [edge, closed] = ["edge", "closed"].map(|name| plan.relation(name).unwrap());
    let mut flow = Dataflow::new(plan, |_, _| None);
    let settle = |flow: &mut Dataflow<u32>| -> BTreeMap<u32, bool> {
        flow.settle().into_iter().map(|change| (change.row[0], change.added)).collect()
    };
    for row in [[0, 1], [1, 2], [2, 3], [3, 2]] {
        flow.insert(edge, &row);
    }
    assert_eq!(settle(&mut flow), [(0, true), (1, true), (2, true), (3, true)].into());
    flow.insert(closed, &[1]);
    assert_eq!(settle(&mut flow), [(1, false), (2, false), (3, false)].into());
}
