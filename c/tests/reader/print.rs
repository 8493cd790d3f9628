//! The tree as one line of something like C. What is unsupported is between `<` and `>`.

use framelog_c::annotation::tree::Hint;
use framelog_c::reader::Reading;
use framelog_c::tree::{Expr, ExprKind, Local, Statement, StatementKind, Type};
use itertools::Itertools;

use crate::text;

pub(crate) struct Printer<'a> {
    pub(crate) reading: &'a Reading,
    pub(crate) locals: &'a [Local],
}

impl Printer<'_> {
    pub(crate) fn ty(&self, ty: &Type) -> String {
        match ty {
            Type::Void => "void".to_owned(),
            Type::Int(int) => int.spelling.to_string(),
            Type::Pointer(pointee) => format!("{}*", self.ty(pointee)),
            Type::Array(element, length) => format!("{}[{length}]", self.ty(element)),
            Type::Record(id) => self.reading.unit.records[id.0 as usize].spelling.to_string(),
            Type::Function(_) => "fn".to_owned(),
            Type::Opaque { spelling, .. } => format!("`{spelling}`"),
        }
    }

    pub(crate) fn statements(&self, statements: &[Statement]) -> String {
        statements.iter().map(|statement| self.statement(statement)).join(" ")
    }

    fn statement(&self, statement: &Statement) -> String {
        let optional = |expr: &Option<Expr>| expr.as_ref().map_or("_".to_owned(), |expr| self.expr(expr));
        match &statement.kind {
            StatementKind::Expr(expr) => format!("{};", self.expr(expr)),
            StatementKind::Declare(id, value) => {
                let local = &self.locals[id.0 as usize];
                format!("{} {} = {};", self.ty(&local.ty), local.name, optional(value))
            }
            StatementKind::DeclareGlobal(id) => {
                format!("global {};", self.reading.unit.globals[id.0 as usize].name)
            }
            StatementKind::Block(statements) => format!("{{{}}}", self.statements(statements)),
            StatementKind::If(condition, then, otherwise) => {
                let otherwise =
                    otherwise.iter().map(|other| format!(" else {}", self.statement(other))).join("");
                format!("if {} {}{otherwise}", self.expr(condition), self.statement(then))
            }
            StatementKind::Loop(looped) => format!(
                "{}({}; {}){} {}",
                if looped.tests_first { "while" } else { "do" },
                optional(&looped.condition),
                optional(&looped.step),
                looped
                    .invariants
                    .iter()
                    .map(|formula| format!(" @[{}]", text(self.reading, formula.span)))
                    .join(""),
                self.statement(&looped.body)
            ),
            StatementKind::Switch(value, body) => {
                format!("switch {} {{{}}}", self.expr(value), self.statements(body))
            }
            StatementKind::Case(first, last) => format!("case {first}..{last}:"),
            StatementKind::Default => "default:".to_owned(),
            StatementKind::Label(name) => format!("{name}:"),
            StatementKind::Goto(name) => format!("goto {name};"),
            StatementKind::Break => "break;".to_owned(),
            StatementKind::Continue => "continue;".to_owned(),
            StatementKind::Return(value) => format!("return {};", optional(value)),
            StatementKind::Hint(Hint::Assert(formula)) => format!("@[{}]", text(self.reading, formula.span)),
            StatementKind::Hint(_) => "@hint".to_owned(),
            StatementKind::Unsupported(what) => format!("<{what}>"),
        }
    }

    pub(crate) fn expr(&self, expr: &Expr) -> String {
        let (unit, print) = (&self.reading.unit, |expr| self.expr(expr));
        match &*expr.kind {
            ExprKind::Int(value) => value.to_string(),
            ExprKind::String(elements) => format!("{elements:?}"),
            ExprKind::Local(id) => self.locals[id.0 as usize].name.to_string(),
            ExprKind::Global(id) => format!("::{}", unit.globals[id.0 as usize].name),
            ExprKind::Function(id) => unit.functions[id.0 as usize].name.to_string(),
            ExprKind::Member(base, index) => format!("{}.{index}", print(base)),
            ExprKind::Deref(pointer) => format!("(*{})", print(pointer)),
            ExprKind::AddressOf(place) => format!("&{}", print(place)),
            ExprKind::Index(pointer, index) => format!("{}[{}]", print(pointer), print(index)),
            ExprKind::Unary(op, operand) => format!("{op:?}({})", print(operand)),
            ExprKind::Binary(op, left, right) => format!("{op:?}({}, {})", print(left), print(right)),
            ExprKind::Comma(left, right) => format!("({}, {})", print(left), print(right)),
            ExprKind::Assign(left, right) => format!("{} = {}", print(left), print(right)),
            ExprKind::CompoundAssign(op, left, right) => format!("{} {op:?}= {}", print(left), print(right)),
            ExprKind::Increment { op, is_postfix, operand } => {
                format!("{}{op:?}({})", if *is_postfix { "Post" } else { "Pre" }, print(operand))
            }
            ExprKind::Conditional(condition, a, b) => {
                format!("({} ? {} : {})", print(condition), print(a), print(b))
            }
            ExprKind::Cast(operand) => format!("({}){}", self.ty(&expr.ty), print(operand)),
            ExprKind::Call(callee, arguments) => {
                format!("{}({})", print(callee), arguments.iter().map(print).join(", "))
            }
            ExprKind::Initialiser(parts) => {
                format!(
                    "{{{}}}",
                    parts.iter().map(|(index, value)| format!("{index}: {}", print(value))).join(", ")
                )
            }
            ExprKind::CompoundLiteral(value) => format!("new {}", print(value)),
            ExprKind::Statements(statements) => format!("({{{}}})", self.statements(statements)),
            ExprKind::Unsupported(what) => format!("<{what}>"),
        }
    }
}
