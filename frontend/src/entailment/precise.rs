//! Symbolic heaps in the precise fragment: each variable is fixed by a cell or an equation, and the cases of a
//! predicate are told apart by conditions.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::symbolic::SymbolicHeap;
use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Sort, Var, VarId};

/// The most cases, variables and conditions that are searched. A predicate that people write has a handful.
const MOST: usize = 200;

/// A symbolic heap whose variables are bound, in order, to their only possible values.
#[derive(Clone)]
pub(super) struct Precise {
    bindings: Vec<(Var, Expr)>,
    facts: Vec<Expr>,
    locations: Vec<Expr>,
    /// For each of `locations`, the equations that its fields must still meet.
    contents: Vec<Vec<Expr>>,
    applications: Vec<Expr>,
}

/// The variable that `side == value` fixes, and its value.
fn solve(side: &Expr, value: &Expr, open: &FxHashSet<VarId>) -> Option<(Var, Expr)> {
    let is_known = |expr: &Expr| {
        !expr.descendants().any(|part| matches!(&*part.kind, ExprKind::Var(var) if open.contains(&var.id)))
    };
    let moved = |op, operand: &Expr| build::op(op, vec![value.clone(), operand.clone()], Sort::Int);
    match &*side.kind {
        ExprKind::Var(var) if open.contains(&var.id) && is_known(value) => Some((var.clone(), value.clone())),
        ExprKind::Op(Op::Add, terms) if is_known(&terms[1]) => {
            solve(&terms[0], &moved(Op::Sub, &terms[1]), open)
        }
        ExprKind::Op(Op::Add, terms) => solve(&terms[1], &moved(Op::Sub, &terms[0]), open),
        ExprKind::Op(Op::Sub, terms) => solve(&terms[0], &moved(Op::Add, &terms[1]), open),
        _ => None,
    }
}

/// Removes an equation that fixes an open variable.
fn take_solution(equations: &mut Vec<Expr>, open: &FxHashSet<VarId>) -> Option<(Var, Expr)> {
    let (position, solution) = equations.iter().enumerate().find_map(|(position, equation)| {
        let ExprKind::Op(Op::Eq, sides) = &*equation.kind else { return None };
        Some((position, solve(&sides[1], &sides[0], open).or_else(|| solve(&sides[0], &sides[1], open))?))
    })?;
    equations.remove(position);
    Some(solution)
}

impl Precise {
    /// With the variables left free.
    pub(super) fn unbound(heap: &SymbolicHeap) -> Self {
        let locations: Vec<Expr> = heap.cells.iter().map(|cell| cell.location.clone()).collect();
        let allocated =
            locations.iter().map(|location| build::not(build::eq(location.clone(), build::nil())));
        let contents = heap.cells.iter().map(|cell| {
            let holds = |(field, value): &(_, Expr)| {
                build::eq(build::read(field, value.sort, cell.location.clone()), value.clone())
            };
            cell.contents.iter().map(holds).collect()
        });
        let applications = heap
            .applications
            .iter()
            .map(|one| build::apply(&one.predicate.into(), one.args.clone(), Sort::Bool));
        let facts = heap.facts.iter().cloned().chain(allocated).unique().collect();
        Self {
            bindings: Vec::new(),
            facts,
            contents: contents.collect(),
            locations,
            applications: applications.collect(),
        }
    }

    /// `None` if some variable may have several values.
    pub(super) fn of(heap: &SymbolicHeap) -> Option<Self> {
        let mut precise = Self::unbound(heap);
        let used: FxHashSet<VarId> =
            build::free_variables([&precise.formula(None)]).iter().map(|var| var.id).collect();
        let mut open: FxHashSet<VarId> =
            heap.vars.iter().map(|var| var.id).filter(|id| used.contains(id)).collect();
        if open.len() > MOST {
            return None;
        }
        while !open.is_empty() {
            let (var, value) = precise
                .contents
                .iter_mut()
                .chain([&mut precise.facts])
                .find_map(|equations| take_solution(equations, &open))?;
            open.remove(&var.id);
            precise.bindings.push((var, value));
        }
        Some(precise)
    }

    /// The locations that it holds on. It is in the scope of the bindings.
    pub(super) fn heaplet(&self) -> Expr {
        let cells = build::op(Op::Collection, self.locations.clone(), Sort::LOC_SET);
        let parts = (!self.locations.is_empty() || self.applications.is_empty()).then_some(cells);
        let all = parts.into_iter().chain(self.applications.iter().cloned().map(build::sp));
        let union = |a, b| build::op(Op::Union, vec![a, b], Sort::LOC_SET);
        // Runs print without parentheses, and a tree of them stays shallow.
        all.chunks(MOST)
            .into_iter()
            .filter_map(|run| run.reduce(union))
            .tree_reduce(union)
            .expect("there is at least the empty set")
    }

    /// It holds where the symbolic heap holds on some heaplet, and then has that as its support.
    pub(super) fn formula(&self, also: Option<Expr>) -> Expr {
        let cells = self.locations.iter().zip(&self.contents).map(|(location, equations)| {
            match equations.is_empty() {
                true => build::acc(location.clone()),
                false => build::and(equations.iter().cloned()),
            }
        });
        let spatial = build::star(cells.chain(self.applications.iter().cloned()));
        let body = build::and(self.facts.iter().cloned().chain([spatial]).chain(also));
        self.bindings.iter().rfold(body, |body, (var, value)| build::let_in(var, value.clone(), body))
    }

    /// An expression with the bound variables written out, so that it means the same in every case.
    fn closed(&self, expr: &Expr) -> Option<Expr> {
        fn substitute(expr: &Expr, values: &FxHashMap<VarId, &Expr>, fuel: &mut usize) -> Expr {
            *fuel = fuel.saturating_sub(1);
            match &*expr.kind {
                _ if *fuel == 0 => expr.clone(),
                ExprKind::Var(var) if values.contains_key(&var.id) => {
                    substitute(values[&var.id], values, fuel)
                }
                _ => build::map_children(expr, |child| substitute(child, values, fuel)),
            }
        }
        let mut fuel = MOST;
        let closed =
            substitute(expr, &self.bindings.iter().map(|(var, value)| (var.id, value)).collect(), &mut fuel);
        (fuel > 0).then_some(closed)
    }
}

/// A condition without its negation, and whether it had none. Expressions built here all have the same site.
fn literal(fact: &Expr) -> (Expr, bool) {
    match &*fact.kind {
        ExprKind::Op(Op::Not, operand) => (operand[0].clone(), false),
        _ => (fact.clone(), true),
    }
}

fn is_same_condition(a: &Expr, b: &Expr) -> bool {
    a == b
        || matches!((&*a.kind, &*b.kind), (ExprKind::Op(Op::Eq, a), ExprKind::Op(Op::Eq, b)) if a[0] == b[1] && a[1] == b[0])
}

/// One case of a predicate, with what it implies in terms of the parameters.
#[derive(Clone)]
struct Case {
    precise: Precise,
    conditions: Vec<(Expr, bool)>,
    owned: Vec<Expr>,
}

impl Case {
    fn new(precise: Precise) -> Self {
        let owned: Vec<Expr> =
            precise.locations.iter().take(MOST).filter_map(|location| precise.closed(location)).collect();
        let apart = owned.iter().cloned().tuple_combinations().map(|(a, b)| (build::eq(a, b), false));
        let stated = precise
            .facts
            .iter()
            .chain(precise.contents.iter().flatten())
            .filter_map(|fact| precise.closed(fact));
        Self {
            conditions: stated.map(|fact| literal(&fact)).chain(apart).take(MOST).collect(),
            owned,
            precise,
        }
    }

    fn decides(&self, condition: &Expr) -> Option<bool> {
        self.conditions.iter().find(|(own, _)| is_same_condition(own, condition)).map(|(_, holds)| *holds)
    }

    /// Whether the condition reads only cells of this case, and so adds nothing to its support.
    fn covers(&self, condition: &Expr) -> bool {
        condition
            .descendants()
            .all(|expr| !matches!(&*expr.kind, ExprKind::Read(_, location) if !self.owned.contains(location)))
    }

    /// What is left of it where the condition has this value.
    fn given(&self, condition: &Expr, value: bool) -> Option<Self> {
        let mut case = (self.decides(condition) != Some(!value)).then(|| self.clone())?;
        case.precise.facts.retain(|fact| {
            let stated = self.precise.closed(fact).map(|fact| literal(&fact));
            !stated.is_some_and(|(own, holds)| holds == value && is_same_condition(&own, condition))
        });
        Some(case)
    }
}

/// The body of a predicate with these cases, if they are precise and exclude each other.
pub(super) fn body(cases: &[SymbolicHeap]) -> Option<Expr> {
    let precise = cases
        .iter()
        .map(|case| Precise::of(case).filter(|_| !case.is_open && cases.len() <= MOST).map(Case::new));
    choose(&precise.collect::<Option<Vec<_>>>()?, &mut { MOST })
}

fn choose(cases: &[Case], conditions_left: &mut usize) -> Option<Expr> {
    let [_, _, ..] = cases else {
        return Some(cases.first().map_or(build::boolean(false), |only| only.precise.formula(None)));
    };
    *conditions_left = conditions_left.checked_sub(1)?;
    let splits = |condition: &&Expr| {
        [true, false].iter().all(|&value| cases.iter().any(|case| case.decides(condition) == Some(value)))
            && cases.iter().all(|case| case.covers(condition))
    };
    let condition = cases
        .iter()
        .flat_map(|case| &case.conditions)
        .map(|(condition, _)| condition)
        .take(MOST)
        .find(splits)?;
    let mut branch = |value| {
        choose(&cases.iter().filter_map(|case| case.given(condition, value)).collect_vec(), conditions_left)
    };
    Some(build::ite(condition.clone(), branch(true)?, branch(false)?))
}
