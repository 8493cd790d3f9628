//! The bodies of functions as core statements.
//!
//! Each expression becomes statements that make its reads, writes and checks, and a value that mentions only variables.
//! A function without a contract is inlined. Jumps become blocks that are left.

mod arithmetic;
mod bytes;
mod calls;
mod constants;
mod control;
mod expressions;
mod heap;
mod locals;
mod order;
mod places;

pub(super) use constants::constant_value;
use framelog_core::{
    self as core, Body, Expr, Hazard, Label, Name, Site, Statement, StatementKind, Var, build,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::formula::{Binding, Formulas};
use super::integer::{self, Range};
use super::memory::Object;
use super::{Context, Lowered, unsupported};
use crate::tree::{self as c, FunctionId, LocalId, Position, Span, Type, Unit};

/// The statements of one function with all that it inlines, at most.
const STATEMENTS: usize = 200_000;

/// An integer, a truth value or a pointer.
#[derive(Clone)]
struct Scalar {
    expr: Expr,
    /// What is known of an integer by the form of the code.
    range: Option<Range>,
    /// Whether it has been given a value, where that is in doubt.
    is_assigned: Option<Expr>,
}

/// The scalars of a value: none for `void`, and several for a struct.
type Value = Vec<Scalar>;

/// One scalar of a local that is not in memory.
#[derive(Clone)]
struct Slot {
    var: Var,
    ty: Type,
    is_assigned: Option<Var>,
}

#[derive(Clone)]
enum Place {
    Slots(Vec<Slot>),
    Memory(Object),
    /// A constant, or a value that is no lvalue.
    Value(Value),
}

#[derive(Clone, PartialEq, Eq)]
enum Jump {
    Break,
    Continue,
    Goto(Name),
    Return,
}

/// The function whose body is being translated: the one that is verified, or one that is inlined.
struct Activation<'u> {
    id: FunctionId,
    body: &'u c::Body,
    locals: FxHashMap<LocalId, Place>,
    in_memory: FxHashSet<LocalId>,
    /// For a `void *` local, what it is first cast to or was passed as.
    pointees: FxHashMap<LocalId, Type>,
    /// What annotations see, innermost last.
    names: Vec<Binding>,
    /// The locals in memory that exist, oldest first.
    objects: Vec<Expr>,
    /// Where each jump that can be made goes, innermost last, with the number of objects that exist there.
    targets: Vec<(Jump, Label, usize)>,
    results: Vec<Slot>,
    /// Whether it has returned a value, if it is inlined and that value is used.
    has_returned: Option<Var>,
}

struct Code<'c, 'u> {
    context: &'c mut Context<'u>,
    unit: &'u Unit,
    builder: &'c mut Builder,
    out: Vec<Statement>,
    function: Activation<'u>,
    callers: Vec<Activation<'u>>,
    /// What the `void *` that is being computed is about to be cast to a pointer to.
    wanted: Option<Type>,
    /// Every variable of an integer type that stands for a local.
    slots: FxHashMap<core::VarId, Slot>,
    /// The constants that are borrowed: the address of each, the formula that reads it, and its contents.
    constants: Vec<(Expr, Expr, Expr)>,
    labels: u32,
    statements: usize,
}

pub(super) fn body(context: &mut Context, builder: &mut Builder, id: FunctionId) -> Lowered<Body> {
    let (unit, contract) = (context.memory.unit, context.contracts[&id].0.clone());
    let function = &unit.functions[id.0 as usize];
    let mut code = Code::new(context, builder, Activation::new(unit, id));
    let (span, end) = (code.function.body.span, code.function.closing_brace());

    let mut params = contract.params.iter();
    for (at, ty) in function.params.iter().enumerate() {
        let scalars = code.scalars(ty, span)?;
        let value = scalars.iter().zip(&mut params).map(|((_, ty), var)| code.arbitrary(var, ty)).collect();
        code.parameter(LocalId(at as u32), value)?;
    }
    let results = code.scalars(&function.result, span)?.into_iter().zip(&contract.results);
    code.function.results =
        results.map(|((_, ty), var)| Slot { var: var.clone(), ty, is_assigned: None }).collect();
    if function.is_main() {
        code.start_program()?;
    }
    code.block(&code.function.body.statements)?;
    if function.is_main() {
        contract.results.iter().for_each(|var| {
            code.emit(StatementKind::Assign(var.clone(), Expr::default_of(var.sort, Site::NAME)))
        });
    } else if function.result != Type::Void {
        code.check(build::boolean(false), Hazard::Uninitialised, end);
    }
    code.release_objects(0);
    code.borrow_constants();
    Ok(Body { end: code.builder.site(end), statements: code.out })
}

impl Scalar {
    fn of(expr: Expr, ty: &Type) -> Self {
        let range = integer::constant(&expr).map(|it| [it.clone(), it.clone()]).or_else(|| ty.range());
        Self { expr, range, is_assigned: None }
    }

    fn truth(expr: Expr) -> Self {
        Self { expr, range: None, is_assigned: None }
    }

    fn zero(ty: &Type) -> Self {
        Self::of(Expr::default_of(ty.sort(), Site::NAME), ty)
    }

    /// As an integer, with its range.
    fn number(self) -> (Expr, Range) {
        let range = self.range.unwrap_or_else(|| [0.into(), 1.into()]);
        let expr = integer::number(self.expr);
        (expr.clone(), integer::constant(&expr).map_or(range, |it| [it.clone(), it.clone()]))
    }

    /// In the sort in which a variable or a field of this type holds it.
    fn stored_as(self, ty: &Type) -> Expr {
        if ty.sort() == core::Sort::Bool { integer::truth(self.expr) } else { integer::number(self.expr) }
    }
}

impl<'c, 'u> Code<'c, 'u> {
    fn new(context: &'c mut Context<'u>, builder: &'c mut Builder, function: Activation<'u>) -> Self {
        let (unit, (out, callers, slots)) = (context.memory.unit, Default::default());
        Self {
            context,
            unit,
            builder,
            out,
            function,
            callers,
            wanted: None,
            slots,
            constants: Vec::new(),
            labels: 0,
            statements: 0,
        }
    }

    /// Adds a statement that has no text of its own.
    fn emit(&mut self, kind: StatementKind) {
        self.statements += 1;
        self.out.push(Statement { kind, site: Site::NAME });
    }

    fn emit_at(&mut self, kind: StatementKind, position: Position) {
        self.statements += 1;
        self.out.push(Statement { kind, site: self.builder.site(position) });
    }

    fn within_limit(&self, span: Span) -> Lowered<()> {
        match self.statements > STATEMENTS {
            true => Err(unsupported(
                span,
                format!("a function of more than {STATEMENTS} steps, with all that it inlines"),
            )),
            false => Ok(()),
        }
    }

    /// The statements that `work` adds, which are not added here.
    fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(Vec<Statement>, T)> {
        let outer = std::mem::take(&mut self.out);
        let result = work(self)?;
        Ok((std::mem::replace(&mut self.out, outer), result))
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// Something that C guarantees.
    fn given(&mut self, fact: Expr) {
        if build::constant(&fact) != Some(true) {
            self.emit(StatementKind::Assume(fact));
        }
    }

    fn check(&mut self, condition: Expr, hazard: Hazard, position: Position) {
        if build::constant(&condition) != Some(true) {
            self.emit_at(StatementKind::Check(condition, hazard), position);
        }
    }

    fn branch(&mut self, condition: Expr, then: Vec<Statement>, otherwise: Vec<Statement>) {
        match build::constant(&condition) {
            Some(truth) => self.out.extend(if truth { then } else { otherwise }),
            None => self.emit(StatementKind::If { condition, then, otherwise }),
        }
    }

    /// A variable that keeps the value, whatever is assigned later.
    fn saved(&mut self, value: Expr) -> Expr {
        if integer::constant(&value).is_some() || build::constant(&value).is_some() {
            return value;
        }
        let var = self.builder.temporary(value.sort);
        self.emit(StatementKind::Assign(var.clone(), value));
        build::var(&var)
    }

    /// An expression for the value that is cheap to repeat.
    fn shared(&mut self, value: Expr) -> Expr {
        if value.children().next().is_none() { value } else { self.saved(value) }
    }

    /// A variable that has just been given a value of which only the type is known.
    fn arbitrary(&mut self, var: &Var, ty: &Type) -> Scalar {
        let value = build::var(var);
        ty.range().into_iter().for_each(|range| self.given(integer::within(&value, &range, None)));
        Scalar::of(value, ty)
    }

    fn any(&mut self, name: &str, ty: &Type, position: Position) -> Scalar {
        let var = self.builder.variable(name, ty.sort());
        self.emit_at(StatementKind::Havoc(var.clone()), position);
        self.arbitrary(&var, ty)
    }

    fn scalars(&self, ty: &Type, span: Span) -> Lowered<Vec<(String, Type)>> {
        self.unit.scalars(ty).map_err(|what| unsupported(span, what))
    }

    fn formulas(&mut self) -> Formulas<'_, 'u> {
        let mut formulas = Formulas::new(self.context, self.builder, self.function.names.clone());
        formulas.no_past = (!self.callers.is_empty()).then_some("in a function without a contract");
        formulas
    }
}
