//! The translation of `sl` against separation logic's own semantics, which splits heaplets and knows no supports: the
//! translation holds if and only if the formula does on some heaplet, and its support is then the least of them.

use std::fmt;

use fastrand::Rng;
use framelog_frontend::program;
use framelog_rules::reference::{Heap, Loc, Logic, Value};
use framelog_testing as random;

use crate::{env, meaning, seeds};

/// The predicates that formulas may use. Their meaning here is [`Formula::body`]'s.
const PREDICATES: [&str; 3] = ["list", "lseg", "pair"];

/// An index into the store, whose first entry is nil.
type Term = usize;

const NIL: Term = 0;

/// A bit for each location. Nil has one too, as Frame Logic lets a formula read nil and only ownership rules that out.
type Heaplet = u32;

enum Formula {
    Emp,
    Equal(Term, Term, bool),
    PointsTo(Term, &'static str, Term),
    If(Term, Term, Box<Formula>, Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Star(Box<Formula>, Box<Formula>),
    Apply(&'static str, Term, Term),
    /// `exists v :: x.f |-> v ** φ`, where `v` is the next term.
    Exists(Term, Term, &'static str, Box<Formula>),
}

use Formula::*;

struct Name(Term);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == NIL { f.write_str("nil") } else { write!(f, "v{}", self.0) }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Emp => write!(f, "emp"),
            Equal(a, b, holds) => write!(f, "{} {} {}", Name(a), if holds { "==" } else { "!=" }, Name(b)),
            PointsTo(a, field, b) => write!(f, "{}.{field} |-> {}", Name(a), Name(b)),
            If(a, b, ref then, ref otherwise) => {
                write!(f, "(if {} == {} then {then} else {otherwise})", Name(a), Name(b))
            }
            And(ref left, ref right) => write!(f, "({left} && {right})"),
            Star(ref left, ref right) => write!(f, "({left} ** {right})"),
            Apply(name, a, b) => write!(f, "{name}({}, {})", Name(a), Name(b)),
            Exists(v, a, field, ref rest) => {
                write!(f, "(exists {0}: loc :: {1}.{field} |-> {0} ** {rest})", Name(v), Name(a))
            }
        }
    }
}

impl Formula {
    fn random(rng: &mut Rng, terms: usize, depth: u32) -> Self {
        let (a, b, field) = (rng.usize(1..terms), rng.usize(..terms), ["next", "other"][rng.usize(..2)]);
        let choice = rng.u8(if depth == 0 { 0..6 } else { 3..16 });
        let mut part = |terms| Box::new(Self::random(rng, terms, depth - 1));
        match choice {
            0 => Emp,
            1..=2 => Equal(a, b, choice == 1),
            3 => PointsTo(a, field, b),
            4..=5 => Apply(PREDICATES[rng.usize(..3)], a, b),
            6..=7 => If(a, b, part(terms), part(terms)),
            8..=10 => And(part(terms), part(terms)),
            11..=13 => Star(part(terms), part(terms)),
            _ => Exists(terms, a, field, part(terms + 1)),
        }
    }

    /// Over the terms 1 and 2.
    fn body(name: &str) -> Self {
        let step = |rest| Box::new(Exists(3, 1, "next", Box::new(rest)));
        match name {
            "list" => If(1, NIL, Box::new(Emp), step(Apply("list", 3, 2))),
            "lseg" => If(1, 2, Box::new(Emp), step(Apply("lseg", 3, 2))),
            // A list from 1 and, if that is not empty, another from 2.
            _ => If(
                1,
                NIL,
                Box::new(Emp),
                step(Star(Box::new(Apply("list", 2, 2)), Box::new(Apply("pair", 3, NIL)))),
            ),
        }
    }

    /// s, h ⊨ φ. Each recursive call has a smaller heaplet, so this is the least fixpoint.
    fn holds(&self, store: &[Loc], heap: &Heap, heaplet: Heaplet) -> bool {
        let cell = |term: Term| 1 << store[term].0;
        match *self {
            Emp => heaplet == 0,
            Equal(a, b, holds) => (store[a] == store[b]) == holds,
            PointsTo(a, field, b) => heaplet == cell(a) && heap.read(store[a], field).as_loc() == store[b],
            If(a, b, ref then, ref otherwise) => {
                (if store[a] == store[b] { then } else { otherwise }).holds(store, heap, heaplet)
            }
            And(ref left, ref right) => left.holds(store, heap, heaplet) && right.holds(store, heap, heaplet),
            Star(ref left, ref right) => (0..=heaplet).any(|part| {
                part & !heaplet == 0
                    && left.holds(store, heap, part)
                    && right.holds(store, heap, heaplet & !part)
            }),
            Apply(name, a, b) => Self::body(name).holds(&[Loc::NIL, store[a], store[b]], heap, heaplet),
            Exists(_, a, field, ref rest) => {
                let store = [store, &[heap.read(store[a], field).as_loc()]].concat();
                heaplet & cell(a) != 0 && rest.holds(&store, heap, heaplet & !cell(a))
            }
        }
    }
}

#[test]
fn the_translation_holds_with_the_least_heaplet_as_its_support() {
    let predicates: String = PREDICATES
        .map(|name| format!("sl pred {name}(v1: loc, v2: loc) {{ {} }}\n", Formula::body(name)))
        .concat();
    let (mut precise, mut imprecise, mut unsatisfied) = (0, 0, 0);
    for (seed, mut rng) in seeds(1_500) {
        let depth = rng.u32(1..5);
        let formula = Formula::random(&mut rng, 4, depth);
        let text = format!(
            "{}{predicates}proc p(v1: loc, v2: loc, v3: loc) requires sl {{ {formula} }};",
            random::VOCABULARY
        );
        let program = program(&text).unwrap_or_else(|errors| panic!("{errors}{text}"));
        let (logic, translation) =
            (Logic::new(program.theory.clone()), &program.procedures["p"].contract.requires);
        for _ in 0..10 {
            let size = rng.u32(1..5);
            let model = random::model(&mut rng, &logic.theory, size);
            let store = [0, rng.u32(1..=size), rng.u32(..=size), rng.u32(..=size)].map(Loc);
            let heaplets: Vec<Heaplet> =
                (0..2 << size).filter(|&heaplet| formula.holds(&store, &model.heap, heaplet)).collect();

            let (holds, support) =
                meaning(&logic, &model, translation, &env(&store.map(Value::Loc)[1..])).unwrap();
            let support: Heaplet = support.iter().map(|cell| 1 << cell.0).sum();
            assert_eq!(holds, !heaplets.is_empty(), "seed {seed}: {formula} {store:?} {model:?}");
            let is_least =
                heaplets.contains(&support) && heaplets.iter().all(|heaplet| support & !heaplet == 0);
            assert!(
                !holds || is_least,
                "seed {seed}: {formula} {store:?} {model:?} {support:b} {heaplets:?}"
            );
            match heaplets.len() {
                0 => unsatisfied += 1,
                1 => precise += 1,
                _ => imprecise += 1,
            }
        }
    }
    assert!(precise > 1_000 && imprecise > 300 && unsatisfied > 1_000, "{precise} {imprecise} {unsatisfied}");
}

#[test]
fn a_predicate_holds_on_the_least_heaplet_of_its_body() {
    let with_base = |base| {
        format!(
            "field next: loc; sl pred list(x: loc) {{ if x == nil then {base} else exists y: loc :: x.next |-> y ** list(y) }}"
        )
    };
    let [emp, plain] =
        ["emp", "true"].map(|base| framelog_frontend::print::program(&program(&with_base(base)).unwrap()));
    assert_eq!(emp, plain);
}
