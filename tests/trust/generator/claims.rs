//! Guesses at what holds, and the lemmas that are made of them.

use itertools::Itertools;

use super::Generator;
use super::theory::Kind;

impl Generator {
    pub(super) fn measure(&mut self) -> (String, Kind) {
        self.theory.measures[self.rng.usize(..self.theory.measures.len())].clone()
    }

    /// How the structures at `now` compare with those that were at `then` on entry.
    pub(super) fn comparison(&mut self, now: &[&str], then: &[&str]) -> String {
        let (name, kind) = self.measure();
        let all = |roots: &[&str]| {
            roots.iter().map(|root| format!("{name}({root})")).join(if kind == Kind::Bool {
                " && "
            } else {
                " + "
            })
        };
        let (now, then) = (all(now), format!("old({})", all(then)));
        let extra = kind.singleton(self.pick(&["k", "k", "0", "1"]));
        match (kind, self.rng.u8(..7)) {
            (Kind::Bool, 0..3) => format!("({now}) == {then}"),
            (Kind::Bool, _) => format!("{then} ==> {now}"),
            (_, 0) => format!("{now} == {then} + {extra}"),
            (_, 1) => format!("{now} == {extra} + {then}"),
            (Kind::Int | Kind::Set, 2) => format!("{now} <= {then}"),
            (Kind::Int | Kind::Set, 3) => format!("{then} <= {now}"),
            (Kind::Set | Kind::Multiset | Kind::Seq, 4) => format!("k in {then} ==> k in {now}"),
            _ => format!("{now} == {then}"),
        }
    }

    /// Something about the heap as it is, which may read anywhere.
    pub(super) fn observation(&mut self, places: &[&str]) -> String {
        let (x, y, link) = (self.pick(places), self.pick(places), self.pick(self.theory.links));
        let (name, kind) = self.measure();
        let claim = match (kind, self.rng.u8(..16)) {
            (_, 0) => format!("shape({x})"),
            (_, 1) => format!("segment({x}, {y})"),
            (_, 2) => format!("{x} in sp(shape({y}))"),
            (_, 3) => format!("sp({name}({x})) == sp(shape({x}))"),
            (_, 4) => format!("shape({x}) ** shape({y})"),
            (_, 5) => format!("{x}.{link} == {y}"),
            (_, 6) => format!("nil !in sp({name}({x}))"),
            (_, 7) => format!("{x} != nil ==> {name}({x}) != {name}({x}.{link})"),
            (_, 8) => format!("{name}({x}) == {name}({y})"),
            (_, 9) => format!("sp(segment({x}, {y})) <= sp(shape({x}))"),
            (Kind::Bool, 10..13) => format!("{name}({x})"),
            (Kind::Bool, _) => format!("{name}({x}) ==> {name}({x}.{link})"),
            (Kind::Int, 10..13) => format!("{name}({x}) {} 0", self.pick(&[">=", ">", "=="])),
            (Kind::Int, _) => format!("{x} != nil ==> {name}({x}) > {name}({x}.{link})"),
            (_, 10..13) => format!("{x} != nil ==> {x}.key in {name}({x})"),
            _ => format!(
                "let inner = {name}({x}.{link}); let outer = {name}({x}); forall i: int :: i in inner ==> i in outer"
            ),
        };
        if self.one_in(5) { format!("!({claim})") } else { format!("({claim})") }
    }

    pub(super) fn lemma(&mut self, name: &str) {
        self.line(format!("lemma {name}(x: loc, y: loc, z: loc)"));
        let premise = self.pick(&[
            "shape(x)",
            "shape(x) && shape(y)",
            "shape(x) ** shape(y)",
            "segment(x, y)",
            "segment(x, y) ** shape(y)",
            "segment(x, y) && shape(y)",
            "segment(x, y) ** segment(y, z)",
            "x != nil",
        ]);
        self.line(format!("  requires {premise}"));
        if self.one_in(3) {
            let more = self.observation(&["x", "y"]);
            self.line(format!("  requires {more}"));
        }
        self.line("  ensures true");
        for _ in 0..3 {
            let claim = self.observation(&["x", "x", "y", "z"]);
            self.guess(format!("  ensures {claim}"));
        }
        self.line(";");
    }
}
