//! Terms and formulas that say nothing of the heap.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::script::{Script, SortName};
use super::{Read, unsupported};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::limits;
use crate::sexpr::Sexpr;
use crate::syntax::integer;
use crate::text::Span;
use framelog_core::build;
use framelog_core::{Expr, ExprKind, Name, Op, Site, Sort, Var, VarId};

pub(super) fn is_reserved(word: &str) -> bool {
    const RESERVED: &str =
        "true false not and or => ite = distinct < <= > >= + - * exists forall let as _ pto sep wand";
    RESERVED.split(' ').any(|reserved| reserved == word)
}

pub(super) struct Translator<'s, 'a> {
    pub script: &'s Script<'a>,
    /// The constants that only assertions use, which become parameters. The others become symbols.
    pub parameters: FxHashMap<&'a str, Var>,
    /// What bound names stand for, innermost last.
    pub bound: Vec<(&'a str, SortName<'a>, Expr)>,
    next_id: u32,
    /// How much more may be built. Disjunctions multiply, and `distinct` is quadratic.
    budget: usize,
}

impl<'s, 'a> Translator<'s, 'a> {
    pub(super) fn new(script: &'s Script<'a>) -> Self {
        let mut translator = Self {
            script,
            parameters: FxHashMap::default(),
            bound: Vec::new(),
            next_id: 0,
            budget: 10 * limits::EXPANSION,
        };
        let in_definitions: FxHashSet<&str> = (script.predicates.values())
            .flat_map(|predicate| {
                let is_earlier = |atom: &&str| {
                    script.declared.get(atom).is_some_and(|at| at.start < predicate.body.span.start)
                };
                predicate
                    .body
                    .atoms()
                    .filter(is_earlier)
                    .filter(|atom| predicate.params.iter().all(|(param, _)| param != atom))
            })
            .collect();
        for (name, sort) in script.constants.iter().filter(|(name, _)| !in_definitions.contains(*name)) {
            let var = translator.fresh(name, sort);
            translator.parameters.insert(name, var);
        }
        translator
    }

    pub(super) fn sort(&self, sort: SortName) -> Sort {
        self.script.core_sort(sort).unwrap_or(Sort::Loc)
    }

    pub(super) fn fresh(&mut self, name: &str, sort: SortName) -> Var {
        self.next_id += 1;
        Var { id: VarId(self.next_id - 1), name: name.into(), sort: self.sort(sort) }
    }

    pub(super) fn spend(&mut self, cost: usize, span: Span) -> Read<()> {
        self.budget = self
            .budget
            .checked_sub(cost)
            .ok_or_else(|| unsupported(span, "a formula that grows this large"))?;
        Ok(())
    }

    pub(super) fn is_variable(&self, name: &str) -> bool {
        self.bound.iter().any(|(bound, ..)| *bound == name) || self.script.constants.contains_key(name)
    }

    pub(super) fn expect(&mut self, written: &Sexpr<'a>, wanted: SortName) -> Read<Expr> {
        let (expr, found) = self.term(written)?;
        if found == wanted {
            return Ok(expr);
        }
        Err(Diagnostic::new(
            Code::SortMismatch,
            written.span,
            format!("expected `{wanted}`, found `{found}`"),
        ))
    }

    fn all(&mut self, written: &[Sexpr<'a>], sort: SortName) -> Read<Vec<Expr>> {
        written.iter().map(|operand| self.expect(operand, sort)).collect()
    }

    /// Terms for the parameters of a predicate, or for the fields of a record.
    pub(super) fn arguments(
        &mut self,
        whole: &Sexpr,
        args: &[Sexpr<'a>],
        params: &[(&str, SortName)],
    ) -> Read<Vec<Expr>> {
        if args.len() != params.len() {
            let message =
                format!("`{}` takes {}, not {}", whole.head(), counted(params.len(), "argument"), args.len());
            return Err(Diagnostic::new(Code::Arity, whole.span, message));
        }
        args.iter().zip(params).map(|(arg, (_, sort))| self.expect(arg, sort)).collect()
    }

    pub(super) fn term(&mut self, written: &Sexpr<'a>) -> Read<(Expr, SortName<'a>)> {
        self.spend(1, written.span)?;
        let Some((head, operands)) = written.form() else { return self.atom(written) };
        let formula = match (head, operands) {
            ("as", [nil, sort]) if matches!(nil.atom(), Some("nil" | "sep.nil")) => {
                let name = self.script.value_sort(sort)?;
                return if self.sort(name) == Sort::Loc {
                    Ok((build::nil(), name))
                } else {
                    Err(unsupported(written.span, "this `nil`"))
                };
            }
            ("ite", [condition, then, otherwise]) => {
                let (condition, (then, sort)) = (self.expect(condition, "Bool")?, self.term(then)?);
                return Ok((build::ite(condition, then, self.expect(otherwise, sort)?), sort));
            }
            ("-", [operand]) => {
                return Ok((build::op(Op::Neg, vec![self.expect(operand, "Int")?], Sort::Int), "Int"));
            }
            ("+" | "-" | "*", [_, ..]) => return Ok((self.arithmetic(head, operands)?, "Int")),
            ("not", [operand]) => build::not(self.expect(operand, "Bool")?),
            ("and", _) => build::and(self.all(operands, "Bool")?),
            ("or", _) => build::or(self.all(operands, "Bool")?),
            ("=>", [premises @ .., conclusion]) if !premises.is_empty() => build::or(
                self.all(premises, "Bool")?
                    .into_iter()
                    .map(build::not)
                    .chain([self.expect(conclusion, "Bool")?]),
            ),
            ("=" | "distinct" | "<" | "<=" | ">" | ">=", [_, _, ..]) => {
                self.comparison(head, operands, written.span)?
            }
            ("not" | "ite" | "=>" | "=" | "distinct" | "<" | "<=" | ">" | ">=", _) => {
                return Err(Diagnostic::new(
                    Code::Arity,
                    written.span,
                    format!("`{head}` cannot take {}", counted(operands.len(), "operand")),
                ));
            }
            _ if is_reserved(head)
                || matches!(head, "div" | "mod" | "abs" | "xor" | "!")
                || self.script.declared.contains_key(head) =>
            {
                return Err(unsupported(written.span, &format!("`{head}` in this place")));
            }
            _ => return Err(self.unknown(written.head(), "function")),
        };
        Ok((formula, "Bool"))
    }

    /// The tree is balanced, so any number of operands is shallow.
    fn arithmetic(&mut self, head: &str, written: &[Sexpr<'a>]) -> Read<Expr> {
        let join = |op| move |a, b| build::op(op, vec![a, b], Sort::Int);
        let mut operands = self.all(written, "Int")?;
        let minuend = (head == "-").then(|| operands.remove(0));
        let joined = operands.into_iter().tree_reduce(join(if head == "*" { Op::Mul } else { Op::Add }));
        Ok(minuend.into_iter().chain(joined).reduce(join(Op::Sub)).expect("there is an operand"))
    }

    fn comparison(&mut self, head: &str, written: &[Sexpr<'a>], span: Span) -> Read<Expr> {
        let is_order = !matches!(head, "=" | "distinct");
        let (first, sort) =
            if is_order { (self.expect(&written[0], "Int")?, "Int") } else { self.term(&written[0])? };
        let operands = [vec![first], self.all(&written[1..], sort)?].concat();
        // Each operand is repeated, so nested comparisons would double.
        let size: usize = operands.iter().map(|operand| operand.descendants().count()).sum();
        self.spend(size.saturating_mul(if head == "distinct" { operands.len() } else { 1 }), span)?;
        if head == "distinct" {
            return Ok(build::and(
                operands.into_iter().tuple_combinations().map(|(a, b)| build::not(build::eq(a, b))),
            ));
        }
        // With one relation only, a guard and its opposite are told by their form.
        Ok(build::and(operands.into_iter().tuple_windows().map(|(a, b)| match head {
            "=" => build::eq(a, b),
            "<=" => build::relation(Op::Le, a, b),
            ">=" => build::relation(Op::Le, b, a),
            "<" => build::not(build::relation(Op::Le, b, a)),
            _ => build::not(build::relation(Op::Le, a, b)),
        })))
    }

    fn atom(&mut self, written: &Sexpr<'a>) -> Read<(Expr, SortName<'a>)> {
        let word = written.atom().ok_or_else(|| written.expected("a term"))?;
        if let Some((_, sort, value)) = self.bound.iter().rfind(|(name, ..)| *name == word) {
            let (value, sort) = (value.clone(), *sort);
            self.spend(value.descendants().count(), written.span)?;
            return Ok((value, sort));
        }
        if let Some(&sort) = self.script.constants.get(word) {
            if self.script.declared[word].start > written.span.start {
                return Err(self.unknown(written, "variable or constant"));
            }
            let symbol =
                || Expr::new(ExprKind::Symbol(Name::from(word), Vec::new()), self.sort(sort), Site::NAME);
            return Ok((self.parameters.get(word).map_or_else(symbol, build::var), sort));
        }
        match word {
            "true" | "false" => Ok((build::boolean(word == "true"), "Bool")),
            "nil" | "sep.nil" if self.script.heap.len() == 1 => {
                Ok((build::nil(), self.script.heap.keys()[0]))
            }
            _ if word.starts_with(|first: char| first.is_ascii_digit()) => {
                Ok((Expr::new(ExprKind::Int(integer(word, written.span)?), Sort::Int, Site::NAME), "Int"))
            }
            _ if self.script.declared.contains_key(word) || super::symbolic::is_emp(written) => {
                Err(unsupported(written.span, &format!("`{word}` in this place")))
            }
            _ => Err(self.unknown(written, "variable or constant")),
        }
    }

    fn unknown(&self, name: &Sexpr, wanted: &str) -> Diagnostic {
        let word = name.atom().unwrap_or_default();
        let known = self.script.declared.keys().copied().chain(self.bound.iter().map(|(name, ..)| *name));
        Diagnostic::new(
            Code::UnknownName,
            name.span,
            format!("there is no {wanted} `{}`", word.escape_debug()),
        )
        .suggesting(word, known)
    }
}
