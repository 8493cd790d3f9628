//! That declarations are well sorted, and use only the names and variables that are in scope.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Imports, Violation, ViolationKind};
use crate::{
    Declaration, DefinitionKind, Element, Expr, ExprKind, Label, Name, Op, Procedure, Site, Sort, Statement,
    StatementKind, Var, VarId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Field,
    Symbol,
    Definition,
    Lemma,
    Procedure,
}

/// A field takes a location, and a lemma has no results.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub kind: Kind,
    pub params: Vec<Sort>,
    pub results: Vec<Sort>,
}

impl Signature {
    fn of(declaration: &Declaration) -> Self {
        let sorts = |vars: &[Var]| vars.iter().map(|var| var.sort).collect();
        let (kind, params, results) = match declaration {
            Declaration::Field(field) => (Kind::Field, vec![Sort::Loc], vec![field.sort]),
            Declaration::Symbol(symbol) => (Kind::Symbol, sorts(&symbol.params), vec![symbol.sort]),
            Declaration::Definition(own) => (Kind::Definition, sorts(&own.params), vec![own.body.sort]),
            Declaration::Lemma(lemma) => (Kind::Lemma, sorts(&lemma.params), Vec::new()),
            Declaration::Procedure(own) => {
                (Kind::Procedure, sorts(&own.contract.params), sorts(&own.contract.results))
            }
        };
        Self { kind, params, results }
    }
}

/// At most one violation for each declaration.
pub(super) fn check(declarations: &[&mut Declaration], imports: &dyn Imports) -> Vec<Violation> {
    let own = declarations.iter().map(|own| (own.name().clone(), Some(Rc::new(Signature::of(own)))));
    let (mut signatures, mut names) = (own.collect(), FxHashSet::default());
    let violations = declarations.iter().filter_map(|declaration| {
        let (variables, parameters, labels) = Default::default();
        let mut checker =
            Checker { signatures: &mut signatures, imports, variables, parameters, labels, has_past: false };
        let is_new = require(names.insert(declaration.name()), Site::NAME, "two declarations of one name");
        let (site, fault) = is_new.and_then(|()| checker.declaration(declaration)).err()?;
        Some(Violation {
            declaration: declaration.name().clone(),
            site,
            kind: ViolationKind::IllFormed(fault),
        })
    });
    violations.collect()
}

type Checked<T = ()> = Result<T, (Site, &'static str)>;

fn require(holds: bool, site: Site, fault: &'static str) -> Checked {
    holds.then_some(()).ok_or((site, fault))
}

struct Checker<'a> {
    signatures: &'a mut FxHashMap<Name, Option<Rc<Signature>>>,
    imports: &'a dyn Imports,
    /// Those in scope.
    variables: FxHashMap<VarId, Sort>,
    parameters: FxHashSet<VarId>,
    labels: Vec<Label>,
    /// Whether `old` has a meaning here.
    has_past: bool,
}

impl Checker<'_> {
    fn declaration(&mut self, declaration: &Declaration) -> Checked {
        match declaration {
            Declaration::Field(field) => {
                require(field.sort != Sort::LOC_SET, Site::NAME, "a field that holds a set of locations")
            }
            Declaration::Symbol(_) => Ok(()),
            Declaration::Definition(own) => {
                self.declare(&own.params, Site::NAME)?;
                self.expr(
                    &own.body,
                    if own.kind == DefinitionKind::Predicate { Sort::Bool } else { own.body.sort },
                )
            }
            Declaration::Lemma(lemma) => {
                self.declare(&lemma.params, Site::NAME)?;
                self.expr(&lemma.requires, Sort::Bool)?;
                self.expr(&lemma.ensures, Sort::Bool)
            }
            Declaration::Procedure(procedure) => self.procedure(procedure),
        }
    }

    fn procedure(&mut self, Procedure { contract, body }: &Procedure) -> Checked {
        self.declare(&contract.params, Site::NAME)?;
        self.parameters.extend(contract.params.iter().map(|param| param.id));
        self.expr(&contract.requires, Sort::Bool)?;
        self.expr(&contract.borrows, Sort::Bool)?;
        self.declare(&contract.results, Site::NAME)?;
        self.has_past = true;
        self.expr(&contract.ensures, Sort::Bool)?;
        let Some(body) = body else { return Ok(()) };
        // Locals are not declared: each is in scope in the whole body.
        let read =
            crate::build::free_variables(Statement::all(&body.statements).flat_map(Statement::expressions));
        for var in Statement::all(&body.statements).flat_map(Statement::assigned).chain(&read) {
            let sort = *self.variables.entry(var.id).or_insert(var.sort);
            require(sort == var.sort, Site::NAME, "a variable of two sorts")?;
        }
        self.block(&body.statements)
    }

    fn block(&mut self, block: &[Statement]) -> Checked {
        block.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Checked {
        let site = statement.site;
        let assigns_parameter = statement.assigned().iter().any(|var| self.parameters.contains(&var.id));
        require(!assigns_parameter, site, "an assignment to a parameter")?;
        match &statement.kind {
            StatementKind::Assign(var, value) | StatementKind::AssignGhost(var, value) => {
                self.expr(value, var.sort)
            }
            StatementKind::Havoc(_) | StatementKind::Return => Ok(()),
            StatementKind::Store { location, field, value } => {
                let field = self.application(Kind::Field, field, std::slice::from_ref(location), site)?;
                self.expr(value, field.results[0])
            }
            StatementKind::Alloc(var) => require(var.sort == Sort::Loc, site, "an allocation of no location"),
            StatementKind::Acquire(var, formula) => {
                require(var.sort == Sort::Loc, site, "an allocation of no location")?;
                self.expr(formula, Sort::Bool)
            }
            StatementKind::Forget(formula)
            | StatementKind::Release(formula, _)
            | StatementKind::Check(formula, _) => self.expr(formula, Sort::Bool),
            StatementKind::Borrowing(formula, body) => {
                self.expr(formula, Sort::Bool).and_then(|()| self.block(body))
            }
            StatementKind::Loop(body) => self.block(body),
            StatementKind::Free(location) => self.expr(location, Sort::Loc),
            StatementKind::Call { callee, args, results } => {
                let callee = self.application(Kind::Procedure, callee, args, site)?;
                let sorts: Vec<Sort> = results.iter().map(|result| result.sort).collect();
                require(callee.results.starts_with(&sorts), site, "results that the callee does not have")
            }
            StatementKind::If { condition, then, otherwise } => {
                self.expr(condition, Sort::Bool)?;
                self.block(then)?;
                self.block(otherwise)
            }
            StatementKind::While { condition, invariant, body } => {
                self.expr(condition, Sort::Bool)?;
                self.expr(invariant, Sort::Bool)?;
                self.block(body)
            }
            StatementKind::Block(label, body) => {
                self.labels.push(*label);
                self.block(body).map(|()| _ = self.labels.pop())
            }
            StatementKind::Leave(label) => {
                require(self.labels.contains(label), site, "a jump to no enclosing block")
            }
            StatementKind::Assert(formula) | StatementKind::Assume(formula) => self.expr(formula, Sort::Bool),
            StatementKind::Unfold { definition, args } => {
                self.application(Kind::Definition, definition, args, site).map(drop)
            }
            StatementKind::Use { lemma, args } => self.application(Kind::Lemma, lemma, args, site).map(drop),
        }
    }

    fn declare(&mut self, vars: &[Var], site: Site) -> Checked {
        let are_new = vars.iter().all(|var| self.variables.insert(var.id, var.sort).is_none());
        require(are_new, site, "a variable that is bound within its own scope")
    }

    fn binding(&mut self, vars: &[Var], site: Site, scope: impl FnOnce(&mut Self) -> Checked) -> Checked {
        self.declare(vars, site)?;
        scope(self)?;
        vars.iter().for_each(|var| _ = self.variables.remove(&var.id));
        Ok(())
    }

    fn application(&mut self, kind: Kind, name: &Name, args: &[Expr], site: Site) -> Checked<Rc<Signature>> {
        let known =
            self.signatures.entry(name.clone()).or_insert_with(|| self.imports.signature(name).map(Rc::new));
        let signature = known.clone().filter(|it| it.kind == kind).ok_or((site, "an undeclared name"))?;
        require(args.len() == signature.params.len(), site, "a wrong number of arguments")?;
        args.iter().zip(&signature.params).try_for_each(|(arg, &sort)| self.expr(arg, sort))?;
        Ok(signature)
    }

    fn expr(&mut self, expr: &Expr, sort: Sort) -> Checked {
        let site = expr.site;
        let actual = match &*expr.kind {
            ExprKind::Bool(_) => Sort::Bool,
            ExprKind::Int(_) => Sort::Int,
            ExprKind::Nil => Sort::Loc,
            ExprKind::Var(var) => {
                require(self.variables.get(&var.id) == Some(&var.sort), site, "an unbound variable")?;
                var.sort
            }
            ExprKind::Read(field, location) => {
                self.application(Kind::Field, field, std::slice::from_ref(location), site)?.results[0]
            }
            ExprKind::Apply(name, args) => self.application(Kind::Definition, name, args, site)?.results[0],
            ExprKind::Symbol(name, args) => self.application(Kind::Symbol, name, args, site)?.results[0],
            ExprKind::Acc(location) => self.expr(location, Sort::Loc).map(|()| Sort::Bool)?,
            ExprKind::Sp(operand) => self.expr(operand, operand.sort).map(|()| Sort::LOC_SET)?,
            ExprKind::Old(operand) => {
                require(self.has_past, site, "`old` where nothing came before")?;
                self.expr(operand, sort).map(|()| sort)?
            }
            ExprKind::Op(op, operands) => {
                operands.iter().try_for_each(|operand| self.expr(operand, operand.sort))?;
                let sorts: Vec<Sort> = operands.iter().map(|operand| operand.sort).collect();
                require(takes(*op, &sorts, sort), site, "an operator at sorts that it does not take")?;
                sort
            }
            ExprKind::If(condition, then, otherwise) => {
                self.expr(condition, Sort::Bool)?;
                self.expr(then, sort)?;
                self.expr(otherwise, sort).map(|()| sort)?
            }
            ExprKind::Let(var, value, body) => {
                self.expr(value, var.sort)?;
                self.binding(std::slice::from_ref(var), site, |this| this.expr(body, sort)).map(|()| sort)?
            }
            ExprKind::Quantified { vars, guard, body, .. } => {
                let scope =
                    |this: &mut Self| this.expr(guard, Sort::Bool).and_then(|()| this.expr(body, Sort::Bool));
                self.binding(vars, site, scope).map(|()| Sort::Bool)?
            }
        };
        require(sort != Sort::Multiset(Element::Loc), site, "a multiset of locations")?;
        require(
            actual == sort && expr.sort == sort,
            site,
            "an expression of another sort than its place takes",
        )
    }
}

/// Whether the operator takes operands of these sorts to that result.
fn takes(op: Op, operands: &[Sort], result: Sort) -> bool {
    use Sort::{Bool, Int};
    let is_unordered = |sort: Sort| matches!(sort, Sort::Set(_) | Sort::Multiset(_));
    match (op, operands) {
        (Op::Not, [Bool]) | (Op::Lt | Op::Le, [Int, Int]) => result == Bool,
        (Op::And | Op::Or | Op::Star, _) => result == Bool && operands.iter().all(|&sort| sort == Bool),
        (Op::Eq, [a, b]) => a == b && result == Bool,
        (Op::Neg, [Int])
        | (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::Min | Op::Max, [Int, Int]) => result == Int,
        (Op::Collection, _) => {
            result.element().is_some_and(|element| operands.iter().all(|&it| it == element))
        }
        (Op::Member, &[element, all]) => all.element() == Some(element) && result == Bool,
        (Op::Subset, &[a, b]) => a == b && is_unordered(a) && result == Bool,
        (Op::Union, &[a, b]) => a == b && a == result && a.element().is_some(),
        (Op::Difference | Op::Intersection, &[a, b]) => a == b && a == result && is_unordered(a),
        (Op::Shift, [Sort::Loc, Int]) | (Op::Resource(_), [Sort::Loc]) => result == Sort::Loc,
        (Op::Distance, [Sort::Loc, Sort::Loc]) => result == Int,
        (Op::Complement | Op::Addresses(_) | Op::WithoutWitnesses, [Sort::LOC_SET]) => {
            result == Sort::LOC_SET
        }
        (Op::Length, [Sort::Seq(_)]) => result == Int,
        (Op::Index, &[Sort::Seq(element), Int]) => result == element.into(),
        _ => false,
    }
}
