//! Branches, jumps and loops.

use std::mem;

use super::Generator;
use super::places::{Object, Type};

impl Generator<'_> {
    pub(super) fn branch(&mut self) -> Option<()> {
        let condition = self.condition();
        match self.rng.u8(..7) {
            0 | 1 => {
                let exit = self.rng.choice(&self.exits)?.clone();
                self.line(format!("if ({condition}) {exit}"));
            }
            2 => self.switch(),
            3 => {
                let label = self.name("label");
                self.exits.push(format!("goto {label};"));
                self.line(format!("if ({condition}) goto {label};"));
                self.block("");
                self.exits.pop();
                self.line(format!("{label}:;"));
            }
            _ => {
                self.block(&format!("if ({condition})"));
                if self.rng.bool() {
                    self.block("else");
                }
            }
        }
        Some(())
    }

    fn switch(&mut self) {
        let (value, mut labels) =
            (self.integer().0, ["case 0:", "case 1: case 3:", "case GREEN:", "default:"]);
        self.rng.shuffle(&mut labels);
        self.line(format!("switch ({value}) {{"));
        self.exits.push("break;".to_owned());
        for (at, label) in labels[..self.rng.usize(2..=3)].iter().enumerate() {
            self.block(&format!("{label} sum += {};", 1 << at));
            if self.rng.bool() {
                self.line("break;");
            }
        }
        self.exits.pop();
        self.line("}");
    }

    /// A counting loop, which sees only plain variables and at most one array.
    pub(super) fn repetition(&mut self) -> Option<()> {
        let (i, cursor, array) = (self.name("i"), self.name("cursor"), self.array());
        let plain = self.objects.iter().filter(|it| !it.is_memory).cloned().collect();
        let (objects, owns_statics) =
            (mem::replace(&mut self.objects, plain), mem::take(&mut self.owns_statics));
        let (mut length, mut bound, mut owned) = (3, 3, String::new());
        if let Some((array, element, count)) = array {
            let is_wrong = array.is_fenced && matches!(element, Type::Int(_)) && self.plants();
            (length, bound) = (count, count + usize::from(is_wrong));
            owned = format!("acc({cursor}[0..{length}]) && ");
            self.line(format!("{} = {};", element.declare(&format!("*{cursor}")), array.text));
            self.objects.push(Object::memory(&format!("{cursor}[{i}]"), element));
        }
        let (shape, has_invariant) = (self.rng.u8(..3), !self.one_in(3));
        let (opening, closing, range) = match shape {
            0 => (
                format!("for (; {i} < {bound}; {i}++)"),
                String::new(),
                format!("0 <= {i} && {i} <= {bound}"),
            ),
            1 => (format!("while (++{i} < {bound})"), String::new(), format!("-1 <= {i} && {i} < {bound}")),
            _ => {
                ("do".to_owned(), format!(" while (++{i} < {bound});"), format!("0 <= {i} && {i} < {bound}"))
            }
        };
        self.line(format!("int {i} = {};", if shape == 1 { -1 } else { 0 }));
        if has_invariant {
            self.line(format!("//@ invariant {owned}{range};"));
        }
        self.line(format!("{opening} {{"));
        if bound > length {
            self.line(format!("UNSEEN({i} == {length});\nsum += (unsigned){cursor}[{i}];"));
        }
        self.exits.extend(["break;", "continue;"].map(str::to_owned));
        self.scope(self.objects.len() - usize::from(!owned.is_empty()), 2);
        self.exits.truncate(self.exits.len() - 2);
        self.line(format!("}}{closing}\nsum += {i};"));
        (self.objects, self.owns_statics) = (objects, owns_statics);
        Some(())
    }
}
