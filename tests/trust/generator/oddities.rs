//! Definitions that nobody would write, and claims about them on two cells.
//!
//! They recurse in base cases, on nil, on the spot, under `sp` and behind guards, and each is nearly the twin of the
//! one before. That is where short cuts about termination, supports and frames go wrong.

use fastrand::Rng;
use itertools::Itertools;

use super::Generator;
use super::theory::{Kind, Theory};

const STOPS: [&str; 4] = ["x == nil", "x == nil", "x.mark", "x == nil || x.mark"];
const ARGUMENTS: [&str; 6] = ["n", "n", "n", "x", "nil", "n.next"];

/// Ways to use the call `@`, or to do without it.
const NUMBERS: [&str; 13] = [
    "(let u = sp(let v = @; x.mark); 1)",
    "0",
    "1",
    "@",
    "1 + @",
    "1 + @",
    "1 + 1 + @",
    "(let u = @; 1)",
    "(let u = sp(@); 1)",
    "(let u = acc(let v = @; x); 1)",
    "(let u = (forall i: int where x.mark :: @ > i); 1)",
    "(let u = (exists b: bool where x.mark :: @ > 0); 1)",
    "(if x.mark then @ else 2)",
];
const TRUTHS: [&str; 13] = [
    "(acc(let u = @; x) ** true)",
    "true",
    "false",
    "@",
    "!@",
    "(true || @)",
    "acc(let u = @; x)",
    "(acc(x) ** @)",
    "(@ && x !in sp(@))",
    "(let u = sp(@); true)",
    "!(exists b: bool where x.mark :: @)",
    "(forall b: bool where x.mark :: @)",
    "(if x.mark then @ else true)",
];

pub(super) fn theory(rng: &mut Rng) -> Theory {
    loop {
        let (kind, uses) = if rng.bool() { (Kind::Int, NUMBERS) } else { (Kind::Bool, TRUTHS) };
        let mut text = "field next: loc;\nfield mark: bool;".to_owned();
        // The first is often the plain recursion down a list.
        let mut choices = [0, 1, 0, if kind == Kind::Int { 4 } else { 6 }, 0];
        let mut measures = Vec::new();
        for index in 0..3 {
            for _ in 0..rng.u8(..4) {
                let part = rng.usize(..choices.len());
                choices[part] = rng
                    .usize(..[STOPS.len(), uses.len(), ARGUMENTS.len(), uses.len(), ARGUMENTS.len()][part]);
            }
            let name = format!("measure{index}");
            let [base, step] = [1, 3].map(|at| {
                let case = uses[choices[at]].replace('@', &format!("{name}({})", ARGUMENTS[choices[at + 1]]));
                if case.contains("(n)") || case.contains("n.next") {
                    format!("(let n = x.next; {case})")
                } else {
                    case
                }
            });
            let header = match kind {
                Kind::Bool if rng.bool() => format!("pred {name}(x: loc)"),
                Kind::Bool => format!("fn {name}(x: loc): bool"),
                _ => format!("fn {name}(x: loc): int"),
            };
            text += &format!("\n{header} {{ if ({}) then {base} else {step} }}", STOPS[choices[0]]);
            measures.push((name, kind));
        }
        if framelog_frontend::program(&text).is_ok() {
            return Theory { text, links: &["next"], measures };
        }
    }
}

impl Generator {
    fn application(&mut self) -> String {
        format!("{}({})", self.measure().0, self.pick(&["x", "x", "y", "nil"]))
    }

    fn remark(&mut self) -> String {
        let (first, second) = (self.application(), self.application());
        match (self.theory.measures[0].1, self.rng.u8(..8)) {
            (_, 0) => format!("{first} == {second}"),
            (_, 1) => format!("sp({first}) == sp({second})"),
            (_, 2) => format!("{} in sp({first})", self.pick(&["x", "y", "nil"])),
            (Kind::Int, _) => format!("{first} == {}", self.pick(&["0", "0", "1", "2"])),
            _ => first,
        }
    }

    /// If its premises can hold, it is false more often than not, so that a contradiction among the axioms would show.
    pub(super) fn odd_lemma(&mut self, name: &str) {
        self.line(format!("lemma {name}(x: loc, y: loc)"));
        for _ in 0..self.rng.u8(1..4) {
            let remark = self.remark();
            self.line(format!("  requires {remark}"));
        }
        let claim = if self.one_in(3) { "false".to_owned() } else { self.remark() };
        self.line(format!("  ensures {claim};"));
    }

    /// Sets all fields of two cells, so that each remark is either true or false, and then changes one.
    pub(super) fn odd_procedure(&mut self, name: &str) {
        self.line(format!("proc {name}(x: loc, y: loc) requires acc(x) ** acc(y) may_leak"));
        self.line("{");
        let fields = ["x", "y"].into_iter().cartesian_product(["next", "mark"]).collect_vec();
        let changed = fields[self.rng.usize(..fields.len())];
        for stores in [&fields[..], &[changed]] {
            for (cell, field) in stores {
                let value =
                    self.pick(if *field == "next" { &["x", "y", "nil", "nil"] } else { &["true", "false"] });
                self.line(format!("{cell}.{field} = {value};"));
            }
            let (remark, unfolded) = (self.remark(), self.application());
            self.line(format!("unfold {unfolded};"));
            self.guess(format!("assert {remark};"));
            self.guess(format!("assert !({remark});"));
        }
        self.line("}");
        self.sift(name);
        if self.one_in(2) {
            let remark = if self.one_in(2) { "false".to_owned() } else { self.remark() };
            self.lines.insert(self.lines.len() - 1, format!("assert {remark};"));
        }
    }

    /// Claims that a store leaves an application as it was.
    pub(super) fn odd_frame(&mut self, name: &str) {
        let (application, premise) =
            (self.application(), self.pick(&["true", "y.mark", "!y.mark", "x.next == y"]));
        let kept = if self.one_in(4) { format!("sp({application})") } else { application.clone() };
        let apart = if self.one_in(2) { format!("y !in old(sp({application})) ==> ") } else { String::new() };
        let store = self.pick(&["y.mark = !y.mark;", "y.next = y;", "y.next = nil;"]);
        self.line(format!("proc {name}(x: loc, y: loc) requires acc(y) && {premise} may_leak"));
        self.line(format!("{{ {store} assert {apart}{kept} == old({kept}); }}"));
    }
}
