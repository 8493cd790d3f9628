//! Random procedures: some keep their structures well formed, and some tie knots in them.

use super::Generator;

impl Generator {
    fn fresh(&mut self) -> String {
        self.variables += 1;
        format!("v{}", self.variables)
    }

    /// `**`, but now and then a conjunction that lets its sides overlap.
    pub(super) fn star(&mut self) -> &'static str {
        if self.one_in(10) { "&&" } else { "**" }
    }

    /// Takes a structure and gives one back, by recursion or by a few operations.
    pub(super) fn helper(&mut self, name: &str) {
        self.line(format!("proc {name}(x: loc, k: int) -> (a: loc)"));
        self.line("  requires shape(x)");
        self.line("  ensures shape(a)");
        self.guess("  ensures a == x".to_owned());
        self.guess("  ensures x != nil ==> a != nil".to_owned());
        for _ in 0..3 {
            let claim = self.comparison(&["a"], &["x"]);
            self.guess(format!("  ensures {claim}"));
        }
        self.line("{");
        self.line("a = x;");
        if self.one_in(3) {
            self.line("if a != nil {");
            for link in self.theory.links {
                let child = self.fresh();
                self.line(format!("var {child} = {name}(a.{link}, k); a.{link} = {child};"));
            }
            let last = self.pick(&["", "a.key = k;", "a.key = a.key + 1;", "a.mark = false;"]);
            self.line(format!("{last} }}"));
        } else {
            self.operations(&[("a", "x")], 1);
        }
        self.line("}");
        self.helpers.push(name.to_owned());
    }

    /// Works on two structures and a cell, so that each is in the frame of what is done to the others.
    pub(super) fn client(&mut self, name: &str) {
        let (first, second) = (self.star(), self.star());
        self.line(format!("proc {name}(x: loc, y: loc, c: loc, k: int) -> (a: loc, b: loc)"));
        self.line(format!("  requires (shape(x) {first} shape(y)) {second} acc(c)"));
        self.line(format!("  ensures (shape(a) {first} shape(b)) {second} acc(c)"));
        self.guess("  ensures c.key == old(c.key)".to_owned());
        for (now, then) in [(&["a"][..], &["x"][..]), (&["b"], &["y"]), (&["a", "b"], &["x", "y"])] {
            let claim = self.comparison(now, then);
            self.guess(format!("  ensures {claim}"));
        }
        self.line("{");
        self.line("a = x; b = y;");
        self.operations(&[("a", "x"), ("b", "y")], 1);
        if self.one_in(3) {
            let last = self.pick(&["c.key = k;", "c.mark = !c.mark;", "if a != nil { c.key = a.key; }"]);
            self.line(last);
        }
        self.line("}");
    }

    /// Links a few cells in any way, cycles included, and observes the result.
    pub(super) fn tangle(&mut self, name: &str) {
        let star = self.pick(&["**", "&&"]);
        let owned = match self.rng.u8(..3) {
            0 => format!("(shape(x) && x != nil) {star} acc(y)"),
            _ => format!("acc(x) {star} acc(y)"),
        };
        let keeps = self.one_in(3);
        let exit = if keeps { format!("ensures {owned}") } else { "may_leak".to_owned() };
        self.line(format!("proc {name}(x: loc, y: loc, k: int) requires {owned} {exit}"));
        self.line("{");
        self.line("var z = alloc();");
        let places = ["x", "x", "y", "z"];
        for _ in 0..self.rng.u8(1..4) {
            let (from, link, to) =
                (self.pick(&places), self.pick(self.theory.links), self.pick(&["x", "y", "z", "nil"]));
            let store = match self.rng.u8(..6) {
                0 => format!("{from}.key = k;"),
                1 => format!("{from}.mark = !{from}.mark;"),
                _ => format!("{from}.{link} = {to};"),
            };
            self.line(store);
        }
        for _ in 0..2 {
            let root = self.pick(&["x", "y"]);
            let claim =
                if self.one_in(3) { self.comparison(&[root], &[root]) } else { self.observation(&places) };
            self.guess(format!("assert {claim};"));
        }
        if keeps && self.one_in(2) {
            self.line("free(z);");
        }
        self.line("}");
    }

    /// `roots` pairs each variable that holds a structure with the parameter that it started as.
    fn operations(&mut self, roots: &[(&str, &str)], depth: u8) {
        for _ in 0..self.rng.u8(1..=depth + 1) {
            let index = self.rng.usize(..roots.len());
            self.operation(roots[index], roots[(index + 1) % roots.len()], roots, depth);
        }
    }

    fn operation(&mut self, (a, x): (&str, &str), (b, y): (&str, &str), roots: &[(&str, &str)], depth: u8) {
        let (v, w, link) = (self.fresh(), self.fresh(), self.theory.links[0]);
        let (is_list, last) = (self.theory.links.len() == 1, self.theory.links[self.theory.links.len() - 1]);
        let key = self.pick(&["k", "k", "0", "1"]);
        match self.rng.u8(..14) {
            0 | 1 => self.line(format!("var {v} = alloc(); {v}.key = {key}; {v}.{link} = {a}; {a} = {v};")),
            2 if is_list => self.line(format!("if {a} != nil {{ var {v} = {a}.{link}; free({a}); {a} = {v}; }}")),
            3 if a != b => self.line(format!(
                "if {a} != nil {{ var {v} = {a}; {a} = {v}.{link}; {v}.{link} = {b}; {b} = {v}; }}"
            )),
            4 => self.line(format!(
                "if {a} != nil && {a}.{link} != nil {{ var {v} = {a}.{link}; {a}.{link} = {v}.{last}; {v}.{last} = {a}; {a} = {v}; }}"
            )),
            5..8 if !self.helpers.is_empty() => {
                let helper = self.helpers[self.rng.usize(..self.helpers.len())].clone();
                self.line(format!("{a} = {helper}({a}, {key});"));
            }
            8 if depth > 0 => {
                let condition = self.pick(&["k > 0", "k == 1", "@ == nil", "@ != nil && @.key < k"]);
                self.line(format!("if {} {{", condition.replace('@', a)));
                self.operations(roots, depth - 1);
                self.line("} else {");
                self.operations(roots, depth - 1);
                self.line("}");
            }
            // Reverses it, or moves it onto the other one.
            9 => {
                let (start, onto, origins) = if a != b && self.one_in(2) { (b, b, vec![x, y]) } else { ("nil", a, vec![x]) };
                self.line(format!("var {v} = {a}; {a} = nil; var {w}: loc = {start};"));
                self.line(format!("while {v} != nil invariant shape({v}) ** shape({w})"));
                self.invariants(&[&v, &w], &origins);
                self.line(format!("{{ var t = {v}.{link}; {v}.{link} = {w}; {w} = {v}; {v} = t; }}"));
                self.line(format!("{onto} = {w};"));
            }
            10 => {
                self.line(format!("var {v} = {a};"));
                self.line(format!("while {v} != nil invariant segment({a}, {v}) ** shape({v})"));
                let visit = self.pick(&["", "@.key = k;", "@.mark = false;"]).replace('@', &v);
                self.line(format!("{{ {visit} {v} = {v}.{link}; }}"));
            }
            11 if depth > 0 => {
                self.line(format!("var {v} = 0;"));
                self.line(format!("while {v} < k invariant shape({a})"));
                self.invariants(&[a], &[x]);
                self.line(format!("{{ {v} = {v} + 1;"));
                self.operations(&[(a, x)], depth - 1);
                self.line("}");
            }
            12 if is_list && self.one_in(2) => {
                self.line(format!("while {a} != nil invariant shape({a}) {{ var {v} = {a}.{link}; free({a}); {a} = {v}; }}"));
            }
            12 => {
                let claim = self.observation(&[a, b]);
                self.guess(format!("assert {claim};"));
            }
            _ => self.line(format!("if {a} != nil {{ {a}.key = {key}; }}")),
        }
    }

    fn invariants(&mut self, now: &[&str], then: &[&str]) {
        for _ in 0..4 {
            let claim = self.comparison(now, then);
            self.guess(format!("  invariant {claim}"));
        }
    }
}
