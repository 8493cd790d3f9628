//! Random recursive definitions, in the shapes that people write and with anything at all inside.

use fastrand::Rng;
use framelog_core::{Program, Sort};
use itertools::Itertools;

use super::Quantifiers;
use super::expressions::{COLLECTIONS, Signature, Writer};

/// What every random program starts with.
pub const VOCABULARY: &str =
    "field next: loc;\nfield other: loc;\nfield key: int;\nconst c: int;\nfn rank(x: loc): int;\n";

/// A program with this many groups of predicates or functions, and its text.
pub fn program(rng: &mut Rng, groups: usize, quantifiers: Quantifiers) -> (String, Program) {
    let mut text = VOCABULARY.to_owned();
    let mut program = framelog_frontend::program(&text).expect("the vocabulary is well formed");
    for number in 0..groups {
        (text, program) = loop {
            let longer =
                text.clone() + &Writer::new(rng, &program.theory, quantifiers).group(number, quantifiers);
            if let Ok(program) = framelog_frontend::program(&longer) {
                break (longer, program);
            }
        };
    }
    (text, program)
}

impl Writer<'_> {
    fn group(&mut self, number: usize, quantifiers: Quantifiers) -> String {
        let collection = self.pick(&COLLECTIONS);
        let sort = self.pick(&[
            Sort::Bool,
            Sort::Bool,
            Sort::Bool,
            Sort::Bool,
            Sort::Int,
            Sort::Int,
            Sort::Loc,
            collection,
        ]);
        if sort == Sort::Bool && quantifiers == Quantifiers::Any && self.rng.u8(..5) == 0 {
            return self.relation(&format!("r{number}"));
        }
        let extras =
            [None, None, None, Some(Sort::Loc), Some(Sort::Int), Some(Sort::Bool), Some(Sort::LOC_SET)];
        let extra = self.pick(&extras[..if quantifiers == Quantifiers::Fixed { 5 } else { 7 }]);
        let members =
            ["", "b"].into_iter().take(if self.rng.u8(..5) == 0 { 2 } else { 1 }).map(|suffix| Signature {
                name: format!("{}{number}{suffix}", if sort == Sort::Bool { "p" } else { "f" }),
                params: [Sort::Loc].into_iter().chain(extra).collect(),
                sort,
            });
        let members = members.collect_vec();
        members.iter().map(|own| self.definition(own, &members)).join("")
    }

    fn definition(&mut self, own: &Signature, group: &[Signature]) -> String {
        self.vars = ["x", "y"].into_iter().map(str::to_owned).zip(own.params.iter().copied()).collect();
        self.recursive.clear();
        let params = self.vars.iter().map(|(name, sort)| format!("{name}: {sort}")).join(", ");
        let stop = match self.rng.u8(..6) {
            0 => format!("x == nil || {}", self.guard()),
            1..=3 if own.params.get(1) == Some(&Sort::Loc) => "x == y".to_owned(),
            _ => "x == nil".to_owned(),
        };
        let base = if own.sort == Sort::Bool && self.rng.u8(..4) > 0 {
            "true".to_owned()
        } else {
            self.leaf(own.sort)
        };
        let mut lets = String::new();
        let first = self.rng.usize(..4) / 3;
        for (child, field) in
            [("a", "next"), ("b", "other")].into_iter().cycle().skip(first).take(self.pick(&[1, 1, 2]))
        {
            lets += &format!("let {child} = x.{field}; ");
            let more = own.params[1..].iter().map(|&sort| match self.rng.u8(..3) {
                // Such an argument may be a support, or a result of the recursion.
                0 | 1 if matches!(sort, Sort::Bool | Sort::LOC_SET) => format!(", {}", self.term(sort, 2)),
                0 => format!(", {}", self.leaf(sort)),
                _ => ", y".to_owned(),
            });
            let more = more.collect::<String>();
            let call = format!("{}({child}{more})", self.pick(group).name);
            self.recursive.push((call, own.sort));
            self.vars.push((child.to_owned(), Sort::Loc));
        }
        let body = format!("if {stop} then {base} else {lets}{}", self.step(own.sort));
        match own.sort {
            Sort::Bool => format!("pred {}({params}) {{ {body} }}\n", own.name),
            sort => format!("fn {}({params}): {sort} {{ {body} }}\n", own.name),
        }
    }

    /// What a definition makes of its recursive calls.
    fn step(&mut self, sort: Sort) -> String {
        let calls = self.recursive.iter().map(|(call, _)| call.clone()).collect_vec();
        let depth = self.rng.u32(..3);
        let other = self.term(sort, depth);
        match (sort, self.rng.u8(..6)) {
            (_, 0) => self.term(sort, 3),
            (_, 1) | (Sort::Loc, _) => format!("if {} then {other} else {}", self.guard(), self.pick(&calls)),
            (Sort::Bool, 2) => {
                format!("{other} {} {}", self.pick(&["&&", "||"]), calls.join(self.pick(&[" && ", " || "])))
            }
            (Sort::Bool, 3) => {
                format!(
                    "{other} && {}",
                    calls.iter().map(|call| format!("{call} && x !in sp({call})")).join(" && ")
                )
            }
            (Sort::Bool, 4) => format!("acc(x) ** {}", calls.join(" ** ")),
            (Sort::Bool, _) => format!("(acc(x) ** {}) && {other}", calls.join(" ** ")),
            (Sort::Int, 2) => format!("max({other}, {})", calls.join(" + ")),
            _ => format!("{other} + {}", calls.join(" + ")),
        }
    }

    /// A predicate whose second argument follows from its first, like the paper's `length`.
    fn relation(&mut self, name: &str) -> String {
        self.vars = vec![("x".to_owned(), Sort::Loc)];
        let (base, step, field) = (self.leaf(Sort::Int), self.leaf(Sort::Int), self.pick(&["next", "other"]));
        let rest = match self.rng.u8(..4) {
            0 => format!("{name}(x.{field}, y - {step})"),
            1 => format!("y == {step} || {name}(x.{field}, y)"),
            2 => format!("exists m: int :: {name}(x.{field}, m) && y == max(m, {step})"),
            _ => format!(
                "exists m: int, n: int :: {name}(x.next, m) && {name}(x.other, n) && y == m + n + {step}"
            ),
        };
        format!("pred {name}(x: loc, y: int) {{ if x == nil then y == {base} else {rest} }}\n")
    }
}
