//! A state satisfies the weakest tightest precondition, owning exactly its support, if and only if the body runs safely
//! from there to the postcondition, owning exactly that one's support.

use std::sync::Arc;

use fastrand::Rng;
use framelog_core::{Declaration, Definition, DefinitionKind, Procedure, Program, Sort};
use framelog_frontend::{print, program};
use framelog_rules::paper::wtp::{Refusal, Wtp, wtp};
use framelog_rules::reference::{
    Event, Execution, Limits, Loc, Locs, Logic, Model, Outcome, Run, Stop, Value,
};
use framelog_testing::{self as random, Quantifiers};
use itertools::Itertools;

use crate::{arguments, env, meaning, reread, seeds};

/// The most locations that a starting heap has.
const CELLS: u32 = 3;

const SHAPES: &str = "
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
pred lseg(x: loc, y: loc) { if x == y then true else let n = x.next; x != nil && lseg(n, y) && x !in sp(lseg(n, y)) }
fn sum(x: loc): int { if x == nil then 0 else x.key + sum(x.next) }
";

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

pub(crate) fn statements(rng: &mut Rng, count: usize) -> String {
    (0..count).map(|_| statement(rng, count)).join(" ")
}

fn statement(rng: &mut Rng, room: usize) -> String {
    let (target, at) = (pick(rng, &["r", "t"]), pick(rng, &["x", "x", "y", "r", "r", "t", "x.next"]));
    let location = pick(rng, &["x", "y", "r", "t", "nil", "x.next", "r.next", "y.other"]);
    let number =
        pick(rng, &["k", "1", "x.key", "n + 1", "6 / k", "sum(y)", "if x == nil then 0 else x.key % 2"]);
    match rng.u8(..20) {
        0..=3 => format!("{target} = {location};"),
        4 => format!("n = {number};"),
        5..=9 => format!("{at}.{} = {location};", pick(rng, &["next", "next", "other"])),
        10..=11 => format!("{at}.key = {number};"),
        12..=14 => format!("{target} = alloc();"),
        15 => format!("free({at});"),
        16..=18 if room > 1 => {
            let test = pick(
                rng,
                &["x == nil", "x != y", "x != nil && x.key < k", "r == x.next", "k == 0 || 4 / k > 1"],
            );
            format!(
                "if {test} {{ {} {} }} else {{ {} }}",
                statements(rng, 1),
                pick(rng, &["", "", "return;"]),
                statements(rng, room / 2)
            )
        }
        _ => pick(rng, &["assert r != y;", "assume k < 3;", "unfold list(x);", "r = x;"]).to_owned(),
    }
}

fn postcondition(rng: &mut Rng, vocabulary: &Program) -> String {
    let vars = [("x", Sort::Loc), ("y", Sort::Loc), ("r", Sort::Loc), ("k", Sort::Int), ("n", Sort::Int)];
    let part = |rng: &mut Rng| match rng.u8(..10) {
        0..=1 => {
            format!("({})", random::expression(rng, vocabulary, &vars, Sort::Bool, Quantifiers::Fixed).0)
        }
        2 => format!(
            "(true || {})",
            random::expression(rng, vocabulary, &vars, Sort::Bool, Quantifiers::Fixed).0
        ),
        3 => pick(
            rng,
            &[
                "sum(r) >= old(sum(x))",
                "(x != nil ==> x.key == old(x.key))",
                "old(r.key) == 0",
                "sp(list(r)) <= old(sp(list(x))) + {r}",
            ],
        )
        .to_owned(),
        _ => pick(
            rng,
            &[
                "list(x)",
                "list(r)",
                "list(r)",
                "list(y)",
                "acc(x)",
                "acc(r)",
                "acc(y)",
                "lseg(r, y)",
                "r.next |-> x",
                "sum(r) >= n",
            ],
        )
        .to_owned(),
    };
    (0..rng.u8(..3))
        .fold(part(rng), |formula, _| format!("{formula} {} {}", pick(rng, &["&&", "&&", "**"]), part(rng)))
}

/// A procedure `p` over [`VARS`](crate::VARS) that can be run owning any set of cells.
pub(crate) struct Subject {
    pub program: Program,
    pub logic: Logic,
}

impl Subject {
    pub(crate) fn new(definitions: &str, ensures: &str, body: &str) -> Self {
        let cells = (1..=CELLS).map(|i| format!("cell{i}"));
        let (params, requires) = (
            cells.clone().map(|cell| cell + ": loc").join(", "),
            cells.map(|cell| format!("({cell} != nil ==> acc({cell}))")).join(" && "),
        );
        let text = format!(
            "{definitions} proc p(x: loc, y: loc, k: int, {params}) -> (r: loc, t: loc, n: int) requires {requires} ensures {ensures} {{ {body} }}"
        );
        let program = program(&text).unwrap_or_else(|errors| panic!("{errors}{text}"));
        Self { logic: Logic::new(program.theory.clone()), program }
    }

    fn procedure(&self) -> &Procedure {
        &self.program.procedures["p"]
    }

    pub(crate) fn run(&self, model: &Model, values: &[Value], owned: &Locs) -> Run {
        let cells =
            (1..=CELLS).map(Loc).map(|cell| Value::Loc(if owned.contains(&cell) { cell } else { Loc::NIL }));
        let execution =
            Execution { logic: &self.logic, procedures: &self.program.procedures, limits: Limits::default() };
        execution.run(self.procedure(), model, &values.iter().cloned().chain(cells).collect_vec(), &mut ())
    }
}

/// The model with a location for each `alloc`: the one that the run got, if it came that far.
fn with_new_locations(model: &Model, result: &Wtp, run: &Run) -> Model {
    let mut model = model.clone();
    let reached =
        run.trace.iter().filter(|step| matches!(step.event, Event::Allocated(..))).map(|step| step.site);
    for site in reached.chain(result.allocations.iter().map(|(site, _)| *site)).unique() {
        let location = Value::Loc(model.heap.allocate());
        // A statement after a `return` has none.
        for (_, name) in result.allocations.iter().filter(|(own, _)| *own == site) {
            model.symbols.set(name, Vec::new(), location.clone());
        }
    }
    model
}

#[test]
fn it_holds_on_exactly_the_states_that_run_to_the_postcondition() {
    let (mut safe, mut unsafe_, mut rewritten) = (0, 0, 0);
    for (seed, mut rng) in seeds(1_200) {
        let definitions = random::program(&mut rng, 2, Quantifiers::Fixed).0 + SHAPES;
        let count = rng.usize(1..5);
        let (ensures, body) =
            (postcondition(&mut rng, &program(&definitions).unwrap()), statements(&mut rng, count));
        let subject = Subject::new(&definitions, &ensures, &body);
        let case = format!("seed {seed}:\n{definitions}\nensures {ensures} {{ {body} }}");
        let result = wtp(&subject.program, subject.procedure(), false)
            .unwrap_or_else(|refusal| panic!("{refusal}: {case}"));

        let (params, kind) = (subject.procedure().contract.params[..3].to_vec(), DefinitionKind::Predicate);
        let own = Definition {
            name: "pre".into(),
            kind,
            params,
            body: result.precondition.clone(),
            group: Vec::new(),
        };
        let declarations = [&result.vocabulary[..], &[Declaration::Definition(Arc::new(own))]].concat();
        let logic = Logic::new(reread(&declarations, &case).theory);
        let is_rewritten = logic.theory.definitions.keys().any(|name| name.ends_with("_2"));

        for _ in 0..12 {
            let size = rng.u32(1..=CELLS);
            let (model, values) =
                (random::model(&mut rng, &subject.logic.theory, size), arguments(&mut rng, size));
            let everything = subject.run(&model, &values, &(1..=size).map(Loc).collect());
            let extended = with_new_locations(&model, &result, &everything);
            let Some((holds, support)) =
                meaning(&logic, &extended, &logic.theory.definitions["pre"].body, &env(&values))
            else {
                continue;
            };
            let describe = || {
                format!("{case}\n{}\n{values:?} {model:?} {support:?}", print::declarations(&declarations))
            };
            assert!(
                !holds || support.iter().all(|cell| cell.0 <= size),
                "it reads a new location: {}",
                describe()
            );

            for owned in (1..=size).map(Loc).powerset().map(Locs::from_iter) {
                let outcome = subject.run(&model, &values, &owned).outcome;
                match (holds && support == owned, &outcome) {
                    (_, Outcome::Stopped(_, _, Stop::Undecided(_))) => {}
                    (true, Outcome::Returned(_)) => {
                        (safe, rewritten) = (safe + 1, rewritten + usize::from(is_rewritten))
                    }
                    (true, _) => panic!("it is too weak: {outcome:?} {}", describe()),
                    (false, Outcome::Returned(_)) => {
                        assert!(result.is_strengthened, "it is too strong: {owned:?} {}", describe())
                    }
                    (false, _) => unsafe_ += 1,
                }
            }
        }
    }
    assert!(safe > 500 && rewritten > 100 && unsafe_ > safe, "{safe} {rewritten} {unsafe_}");
}

fn precondition(ensures: &str, body: &str) -> Result<String, Refusal> {
    let subject = Subject::new(&format!("{}{SHAPES}", random::VOCABULARY), ensures, body);
    wtp(&subject.program, subject.procedure(), false).map(|result| print::expr(&result.precondition))
}

#[test]
fn simple_programs_get_simple_preconditions() {
    for (ensures, body, expected) in [
        ("list(r)", "r = alloc(); r.key = k; r.next = x;", "list(x)"),
        ("list(r)", "r = x.next; free(x);", "let r = x.next; x !in sp(list(r)) && list(r)"),
        ("x.next |-> y ** list(y)", "x.next = y;", "acc(x) ** list(y)"),
        ("x.key == 3", "x.key = x.key + 1;", "let to = x.key + 1; to == 3"),
        ("x.key == old(x.key) + 1", "x.key = x.key + 1;", "let to = x.key + 1; to == x.key + 1"),
        ("n == 2", "n = 1; n = n + 1;", "true"),
    ] {
        assert_eq!(precondition(ensures, body).unwrap(), expected, "{body}");
    }
}

#[test]
fn the_slips_in_the_paper_are_mended() {
    assert_eq!(precondition("true", "r = alloc();").unwrap(), "false");
    assert_eq!(precondition("acc(x) && r == y", "r = x; r = r.next;").unwrap(), "let r = x.next; r == y");
}

#[test]
fn what_the_rules_do_not_take_is_refused() {
    assert!(matches!(precondition("true", "while true {}"), Err(Refusal::Loop(_))));
    assert!(matches!(precondition("true", "p(x, y, k, x, x, x);"), Err(Refusal::Call(_))));
    assert!(matches!(precondition("n == 0", "n = *;"), Err(Refusal::Arbitrary(_))));
    assert!(matches!(precondition("forall z: loc :: z == x", ""), Err(Refusal::Quantifier(_))));
    let branches = (0..40).map(|i| format!("if k == {i} {{ n = n * k + {i}; }}")).join(" ");
    assert!(matches!(precondition("n > 0", &format!("n = k; {branches}")), Err(Refusal::TooLarge(_))));
}
