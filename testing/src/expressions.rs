//! Random formulas and terms over a theory.

use fastrand::Rng;
use framelog_core::{Element, Expr, Program, Sort, Theory};
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifiers {
    /// Only over a location that the guard fixes, as in the paper's program logic.
    Fixed,
    /// Also over the members of a collection, and over integers. `verify` takes these.
    Bounded,
    /// Also over all locations, and over integers that a collection, a range or a relation bounds.
    Any,
}

/// An expression, and its text. Variable `i` has the id `i`.
pub fn expression(
    rng: &mut Rng,
    program: &Program,
    vars: &[(&str, Sort)],
    sort: Sort,
    quantifiers: Quantifiers,
) -> (String, Expr) {
    loop {
        let mut writer = Writer::new(rng, &program.theory, quantifiers);
        writer.vars.extend(vars.iter().map(|&(name, sort)| (name.to_owned(), sort)));
        let text = writer.term(sort, 3);
        match framelog_frontend::expression(program, vars, &text) {
            Ok(expr) if expr.sort == sort => return (text, expr),
            _ => {}
        }
    }
}

#[derive(Clone)]
pub(super) struct Signature {
    pub name: String,
    pub params: Vec<Sort>,
    pub sort: Sort,
}

pub(super) const COLLECTIONS: [Sort; 3] = [Sort::INT_SET, Sort::MULTISET, Sort::Seq(Element::Int)];

pub(super) struct Writer<'w> {
    pub rng: &'w mut Rng,
    theory: &'w Theory,
    pub quantifiers: Quantifiers,
    pub vars: Vec<(String, Sort)>,
    /// Applications of the group being defined, ready to use.
    pub recursive: Vec<(String, Sort)>,
    callable: Vec<Signature>,
}

impl<'w> Writer<'w> {
    pub(super) fn new(rng: &'w mut Rng, theory: &'w Theory, quantifiers: Quantifiers) -> Self {
        let defined = theory.definitions.values().map(|own| (&own.name, &own.params, own.body.sort));
        let all = defined.chain(theory.symbols.values().map(|own| (&own.name, &own.params, own.sort)));
        let callable = all.map(|(name, params, sort)| Signature {
            name: name.to_string(),
            params: params.iter().map(|param| param.sort).collect(),
            sort,
        });
        Self {
            rng,
            theory,
            quantifiers,
            vars: Vec::new(),
            recursive: Vec::new(),
            callable: callable.collect(),
        }
    }

    pub(super) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn any_of(&mut self, choices: Vec<String>) -> Option<String> {
        self.rng.choice(choices)
    }

    pub(super) fn term(&mut self, sort: Sort, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.leaf(sort) };
        let chosen =
            match self.rng.u8(..16) {
                0 => Some(self.leaf(sort)),
                1 => Some(format!(
                    "(if {} then {} else {})",
                    self.guard(),
                    self.term(sort, below),
                    self.term(sort, below)
                )),
                2 => {
                    let bound = self.pick(&[Sort::Loc, Sort::Loc, Sort::Int, sort]);
                    let value = self.term(bound, below.min(1));
                    Some(self.binding(bound, |this, var| {
                        format!("(let {var} = {value}; {})", this.term(sort, below))
                    }))
                }
                3..=6 => self.application(sort, below.min(1)),
                7..=8 => self.recursive_call(sort),
                9 if self.quantifiers != Quantifiers::Fixed => self.oddity(sort, below),
                _ => None,
            };
        chosen.unwrap_or_else(|| self.operation(sort, below))
    }

    /// A length, an element, or something under `acc`.
    fn oddity(&mut self, sort: Sort, depth: u32) -> Option<String> {
        let sequence = Sort::Seq(if sort == Sort::Loc { Element::Loc } else { Element::Int });
        Some(match sort {
            Sort::Int if self.rng.bool() => format!("len({})", self.term(sequence, depth)),
            Sort::Int | Sort::Loc => format!("{}[{}]", self.term(sequence, depth), self.leaf(Sort::Int)),
            Sort::Bool => {
                let (unused, _) = self.rng.choice(self.recursive.clone())?;
                format!("acc(let unused = {unused}; {})", self.leaf(Sort::Loc))
            }
            _ => return None,
        })
    }

    /// A formula that uses neither supports nor the group being defined.
    pub(super) fn guard(&mut self) -> String {
        match self.rng.u8(..6) {
            0 => self.application(Sort::Bool, 0),
            3 if self.vars.iter().any(|var| var.1 == Sort::Bool) => Some(self.variable(Sort::Bool)),
            1..=2 => Some(format!("{} <= {}", self.leaf(Sort::Int), self.leaf(Sort::Int))),
            _ => None,
        }
        .unwrap_or_else(|| {
            format!("{} {} {}", self.variable(Sort::Loc), self.pick(&["==", "!="]), self.leaf(Sort::Loc))
        })
    }

    fn recursive_call(&mut self, sort: Sort) -> Option<String> {
        self.any_of(self.recursive.iter().filter(|call| call.1 == sort).map(|call| call.0.clone()).collect())
    }

    fn variable(&mut self, sort: Sort) -> String {
        let named = self.vars.iter().filter(|var| var.1 == sort).map(|var| var.0.clone()).collect();
        self.any_of(named).unwrap_or_else(|| self.literal(sort))
    }

    pub(super) fn leaf(&mut self, sort: Sort) -> String {
        let fields = self.theory.fields.values().filter(|field| field.sort == sort);
        match (self.rng.u8(..5), self.any_of(fields.map(|field| field.name.to_string()).collect())) {
            (0, _) => self.literal(sort),
            (1..=2, Some(field)) => format!("{}.{field}", self.variable(Sort::Loc)),
            _ => self.variable(sort),
        }
    }

    fn literal(&mut self, sort: Sort) -> String {
        let (open, close) = match sort {
            Sort::Loc => return "nil".to_owned(),
            Sort::Int => return self.rng.u8(..4).to_string(),
            Sort::Bool => return (self.rng.u8(..4) > 0).to_string(),
            Sort::LOC_SET => return format!("{{{}}}", self.leaf(Sort::Loc)),
            Sort::INT_SET => ("{", "}"),
            Sort::Multiset(_) => ("multiset{", "}"),
            Sort::Seq(_) => ("[", "]"),
        };
        let element = sort.element().unwrap_or(sort);
        format!("{open}{}{close}", (0..self.rng.u8(1..3)).map(|_| self.leaf(element)).join(", "))
    }

    fn application(&mut self, sort: Sort, depth: u32) -> Option<String> {
        let fitting = self.callable.iter().filter(|callee| callee.sort == sort).cloned().collect_vec();
        let callee = self.rng.choice(fitting)?;
        let args = callee.params.iter().map(|&sort| {
            let depth = if self.rng.u8(..4) == 0 { depth } else { 0 };
            self.term(sort, depth)
        });
        let args = args.collect_vec();
        Some(if args.is_empty() { callee.name } else { format!("{}({})", callee.name, args.join(", ")) })
    }

    fn binding(&mut self, sort: Sort, body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let var = format!("v{}", self.vars.len());
        self.vars.push((var.clone(), sort));
        let text = body(self, &var);
        self.vars.pop();
        text
    }

    fn binary(&mut self, operators: &[&str], [left, right]: [Sort; 2], depth: u32) -> String {
        format!("({} {} {})", self.term(left, depth), self.pick(operators), self.term(right, depth))
    }

    fn operation(&mut self, sort: Sort, depth: u32) -> String {
        match (sort, self.rng.u8(..8)) {
            (Sort::Bool, _) => self.connective(depth),
            (Sort::Loc, _) => self.leaf(sort),
            (Sort::Int, 0..=2) => {
                format!(
                    "{}({}, {})",
                    self.pick(&["min", "max"]),
                    self.term(sort, depth),
                    self.term(sort, depth)
                )
            }
            (Sort::Int, _) => self.binary(&["+", "+", "+", "-", "-", "*", "/", "%"], [sort; 2], depth),
            (Sort::LOC_SET, 0) if self.quantifiers != Quantifiers::Bounded => {
                format!("complement({})", self.term(sort, depth))
            }
            (Sort::LOC_SET, 1..=5) => {
                let call = self.recursive_call(Sort::Bool).or_else(|| self.application(Sort::Bool, 0));
                format!(
                    "sp({})",
                    call.filter(|_| self.rng.u8(..4) > 0).unwrap_or_else(|| self.term(Sort::Bool, depth))
                )
            }
            (Sort::INT_SET | Sort::LOC_SET, _) => self.binary(&["+", "+", "-", "&"], [sort; 2], depth),
            (Sort::Multiset(_), _) => self.binary(&["+", "+", "-"], [sort; 2], depth),
            (Sort::Seq(_), _) => self.binary(&["+"], [sort; 2], depth),
        }
    }

    fn connective(&mut self, depth: u32) -> String {
        let collection = self.pick(&COLLECTIONS);
        match self.rng.u8(..20) {
            0..=4 => self.binary(&["&&", "&&", "||", "||", "<==>"], [Sort::Bool; 2], depth),
            5..=7 => self.binary(&["**"], [Sort::Bool; 2], depth),
            8 => format!("({} ==> {})", self.guard(), self.term(Sort::Bool, depth)),
            9 => format!("!({})", self.term(Sort::Bool, depth)),
            10 => format!("acc({})", self.leaf(Sort::Loc)),
            11..=12 => self.binary(&["<", "<=", "==", "!="], [Sort::Int; 2], depth),
            13 => self.binary(&["in", "!in"], [Sort::Int, collection], depth),
            14 => self.binary(&["==", "!="], [collection; 2], depth),
            15 => format!(
                "({} {} {})",
                self.leaf(Sort::Loc),
                self.pick(&["in", "!in"]),
                self.term(Sort::LOC_SET, depth.max(1))
            ),
            16 if self.rng.bool() => self.binary(&["==", "<="], [Sort::LOC_SET; 2], depth.max(1)),
            16 => format!(
                "({} & {} == {{}})",
                self.operation(Sort::LOC_SET, depth),
                self.operation(Sort::LOC_SET, depth)
            ),
            _ => self.quantified(collection, depth),
        }
    }

    fn quantified(&mut self, collection: Sort, depth: u32) -> String {
        let quantifier = self.pick(&["exists", "forall"]);
        let kind = match self.quantifiers {
            Quantifiers::Fixed => 0,
            Quantifiers::Bounded => self.pick(&[0, 2, 4, 5, 6, 6]),
            Quantifiers::Any => self.rng.u8(..7),
        };
        let sort = if (2..6).contains(&kind) { Sort::Int } else { Sort::Loc };
        let collection =
            if kind == 6 { self.pick(&[Sort::LOC_SET, Sort::Seq(Element::Loc)]) } else { collection };
        let (fixed, high, elements) =
            (self.leaf(Sort::Loc), self.leaf(Sort::Int), self.term(collection, depth.min(1)));
        let relations = self
            .callable
            .iter()
            .filter(|callee| callee.params == [Sort::Loc, Sort::Int] && callee.sort == Sort::Bool);
        let relation = self.any_of(relations.map(|callee| callee.name.clone()).collect());
        self.binding(sort, |this, var| {
            let (head, body) = (format!("{var}: {sort}"), this.term(Sort::Bool, depth));
            match (kind, relation) {
                (0, _) => format!("({quantifier} {head} where {var} == {fixed} :: {body})"),
                (1, _) => format!("({quantifier} {head} where {} :: {body})", this.guard()),
                (2, _) => format!("({quantifier} {head} where 0 <= {var} && {var} < {high} :: {body})"),
                (3, Some(relation)) => format!("(exists {head} :: {relation}({fixed}, {var}) && {body})"),
                (4, _) => format!("(forall {head} :: {var} in {elements} ==> {body})"),
                _ => format!("({quantifier} {head} where {var} in {elements} :: {body})"),
            }
        })
    }
}
