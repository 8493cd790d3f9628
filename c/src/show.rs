//! What a unit became, as text for people. It is close to `.fl`, which has no addresses and cannot read it.

use std::fmt::Write;

use framelog_core::{
    Declaration, DefinitionKind, Expr, ExprKind, Kind, Name, Op, Quantifier, Statement, StatementKind, Var,
    build,
};
use itertools::Itertools;
use rustc_hash::FxHashMap;

struct Printer<'d> {
    fields: FxHashMap<Kind, &'d Name>,
    out: String,
}

/// Some declarations, but for the built-in ones. `all` has the fields that they use.
pub fn show<'d>(
    shown: impl Iterator<Item = &'d Declaration>,
    all: impl Iterator<Item = &'d Declaration>,
) -> String {
    let fields = all.filter_map(|declaration| match declaration {
        Declaration::Field(field) => Some((field.storage.as_ref()?.kind, &field.name)),
        _ => None,
    });
    let mut printer = Printer { fields: fields.collect(), out: String::new() };
    shown.filter(|it| !it.name().starts_with(['$', '&'])).for_each(|it| printer.declaration(it));
    printer.out
}

fn typed(vars: &[Var]) -> String {
    vars.iter().map(|var| format!("{}: {}", var.name, var.sort)).join(", ")
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: String) {
        /// Deeper statements are indented no further, so that the text grows no faster than the program.
        const DEPTH: usize = 40;
        writeln!(self.out, "{}{text}", "  ".repeat(depth.min(DEPTH))).expect("a string takes any text");
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let name = declaration.name();
        let (head, clauses) = match declaration {
            Declaration::Field(field) => return self.line(0, format!("field `{name}`: {};", field.sort)),
            Declaration::Symbol(symbol) => {
                (format!("fn {name}({}): {};", typed(&symbol.params), symbol.sort), Vec::new())
            }
            Declaration::Definition(it) if it.kind == DefinitionKind::Predicate => {
                (format!("pred {name}({}) {{\n  {}\n}}", typed(&it.params), self.expr(&it.body)), Vec::new())
            }
            Declaration::Definition(it) => (
                format!(
                    "fn {name}({}): {} {{\n  {}\n}}",
                    typed(&it.params),
                    it.body.sort,
                    self.expr(&it.body)
                ),
                Vec::new(),
            ),
            Declaration::Lemma(it) => {
                (format!("lemma {name}({})", typed(&it.params)), vec![&it.requires, &it.ensures])
            }
            Declaration::Procedure(it) => (
                format!("proc {name}({}) -> ({})", typed(&it.contract.params), typed(&it.contract.results)),
                it.contract.formulas().into(),
            ),
        };
        self.line(0, head);
        for (word, formula) in ["requires", "ensures", "borrows"]
            .into_iter()
            .zip(clauses)
            .filter(|(_, it)| build::constant(it) != Some(true))
        {
            self.line(1, format!("{word} {}", self.expr(formula)));
        }
        if let Declaration::Procedure(procedure) = declaration {
            procedure.contract.may_leak.then(|| self.line(1, "may_leak".to_owned()));
            procedure.body.iter().for_each(|body| self.block(0, String::new(), &body.statements));
        }
        self.out.push('\n');
    }

    fn block(&mut self, depth: usize, head: String, statements: &[Statement]) {
        self.line(depth, head + "{");
        statements.iter().for_each(|statement| self.statement(depth + 1, statement));
        self.line(depth, "}".to_owned());
    }

    fn statement(&mut self, depth: usize, statement: &Statement) {
        use StatementKind::*;
        let text = match &statement.kind {
            If { condition, then, otherwise } => {
                self.block(depth, format!("if {} ", self.expr(condition)), then);
                if !otherwise.is_empty() {
                    self.block(depth, "else ".to_owned(), otherwise);
                }
                return;
            }
            While { condition, invariant, body } => {
                return self.block(
                    depth,
                    format!("while {} invariant {} ", self.expr(condition), self.expr(invariant)),
                    body,
                );
            }
            Borrowing(formula, body) => {
                return self.block(depth, format!("borrowing {} ", self.expr(formula)), body);
            }
            Loop(body) => return self.block(depth, "loop ".to_owned(), body),
            Block(label, body) => return self.block(depth, format!("block {} ", label.0), body),
            Leave(label) => format!("leave {}", label.0),
            Return => "return".to_owned(),
            Assign(var, value) => format!("{} = {}", var.name, self.expr(value)),
            AssignGhost(var, value) => format!("ghost {} = {}", var.name, self.expr(value)),
            Havoc(var) => format!("{} = *", var.name),
            Store { location, value, .. } => format!("{} = {}", self.expr(location), self.expr(value)),
            Alloc(var) => format!("{} = alloc()", var.name),
            Free(location) => format!("free({})", self.expr(location)),
            Acquire(var, formula) => format!("acquire {} with {}", var.name, self.expr(formula)),
            Release(formula, _) => format!("release {}", self.expr(formula)),
            Forget(formula) => format!("forget {}", self.expr(formula)),
            Check(condition, hazard) => {
                format!("check {} {}", format!("{hazard:?}").to_lowercase(), self.expr(condition))
            }
            Assert(formula) => format!("assert {}", self.expr(formula)),
            Assume(formula) => format!("assume {}", self.expr(formula)),
            Call { callee, args, results } => format!(
                "({}) = {callee}({})",
                results.iter().map(|it| &it.name).join(", "),
                self.all(args, ", ")
            ),
            Unfold { definition, args } => format!("unfold {definition}({})", self.all(args, ", ")),
            Use { lemma, args } => format!("use {lemma}({})", self.all(args, ", ")),
        };
        self.line(depth, text + ";");
    }

    fn all(&self, exprs: &[Expr], separator: &str) -> String {
        exprs.iter().map(|expr| self.expr(expr)).join(separator)
    }

    fn expr(&self, expr: &Expr) -> String {
        match &*expr.kind {
            ExprKind::Bool(truth) => truth.to_string(),
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Nil => "nil".to_owned(),
            ExprKind::Var(var) => var.name.to_string(),
            ExprKind::Read(_, location) => self.expr(location),
            ExprKind::Acc(it) => format!("acc({})", self.expr(it)),
            ExprKind::Sp(it) => format!("sp({})", self.expr(it)),
            ExprKind::Old(it) => format!("old({})", self.expr(it)),
            ExprKind::Symbol(name, args) if args.is_empty() => name.to_string(),
            ExprKind::Apply(name, args) | ExprKind::Symbol(name, args) => {
                format!("{name}({})", self.all(args, ", "))
            }
            ExprKind::If(condition, a, b) => {
                format!("(if {} then {} else {})", self.expr(condition), self.expr(a), self.expr(b))
            }
            ExprKind::Let(var, value, body) => {
                format!("(let {} = {}; {})", var.name, self.expr(value), self.expr(body))
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let word = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                format!("({word} {} where {} :: {})", typed(vars), self.expr(guard), self.expr(body))
            }
            ExprKind::Op(op, operands) => self.operation(*op, operands),
        }
    }

    fn operation(&self, op: Op, operands: &[Expr]) -> String {
        let call = |name: &str| format!("{name}({})", self.all(operands, ", "));
        let sign = match op {
            Op::Resource(kind) => return format!("{}.`{}`", self.expr(&operands[0]), self.fields[&kind]),
            Op::Addresses(kind) => return call(&format!("addresses_of_`{}`", self.fields[&kind])),
            Op::Collection => return format!("{{{}}}", self.all(operands, ", ")),
            Op::Index => return format!("{}[{}]", self.expr(&operands[0]), self.expr(&operands[1])),
            Op::WithoutWitnesses => return self.expr(&operands[0]),
            Op::Not => return format!("!{}", self.expr(&operands[0])),
            Op::Neg | Op::Min | Op::Max | Op::Complement | Op::Length | Op::Shift | Op::Distance => {
                return call(&format!("{op:?}").to_lowercase());
            }
            Op::And => "&&",
            Op::Or => "||",
            Op::Star => "**",
            Op::Eq => "==",
            Op::Lt => "<",
            Op::Le | Op::Subset => "<=",
            Op::Add | Op::Union => "+",
            Op::Sub | Op::Difference => "-",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Mod => "%",
            Op::Member => "in",
            Op::Intersection => "&",
        };
        format!("({})", self.all(operands, &format!(" {sign} ")))
    }
}
