//! The rules that give a group of definitions one meaning. The prover's soundness rests on them.
//!
//! The paper solves a group in two steps: first its supports, then its values. So nothing that decides a
//! support (a guard, a location that is read, an argument that a support depends on) may depend on a support
//! or on the group's own values. Predicates must then occur positively. A function's recursion ends, or does
//! not, whatever its values are, so nothing that decides its recursive calls may depend on them either.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Decider, Source, Violation, ViolationKind};
use crate::dependence::{self, Known};
use crate::support::footprint::Footprints;
use crate::{Definition, DefinitionKind, Expr, ExprKind, Name, Op, Site, VarId};

/// What a value is computed from, each with the site of one source.
#[derive(Clone, Copy, Default)]
struct Flow {
    /// A result of the group that can only help the value to be true.
    positive: Option<Site>,
    negative: Option<Site>,
    support: Option<Site>,
}

impl Flow {
    fn or(self, other: Flow) -> Flow {
        Flow {
            positive: self.positive.or(other.positive),
            negative: self.negative.or(other.negative),
            support: self.support.or(other.support),
        }
    }

    fn result(self) -> Option<Site> {
        self.positive.or(self.negative)
    }

    fn negated(self) -> Flow {
        Flow { positive: self.negative, negative: self.positive, ..self }
    }

    /// Through something that is not monotone.
    fn mixed(self) -> Flow {
        self.or(self.negated())
    }
}

/// `known` must include the members' own supports.
pub(super) fn check(members: &[&Definition], known: Known, violations: &mut Vec<Violation>) {
    let names = members.iter().map(|member| &member.name);
    let calls: FxHashMap<&Name, Vec<bool>> = names.zip(dependence::call_params(members, known)).collect();
    let deciding = |name: &Name| calls.get(name).map(Vec::as_slice).or(known(name));
    for &member in members {
        let (uneven, bound) = (uneven_conditionals(member, members, known), FxHashMap::default());
        let mut rules = Rules { member, deciding: &deciding, uneven, violations, bound, under_sp: false };
        let flow = rules.flow(&member.body);
        rules.require_positive(flow);
    }
}

/// The conditionals of a recursive function whose branches may differ in support or in recursive calls.
fn uneven_conditionals(member: &Definition, members: &[&Definition], known: Known) -> FxHashSet<*const Expr> {
    let mut uneven = FxHashSet::default();
    if !member.group.is_empty() && member.kind == DefinitionKind::Function {
        let all = vec![true; members.iter().map(|member| member.params.len()).max().unwrap_or(0)];
        let reads = |name: &Name| if member.group.contains(name) { Some(&*all) } else { known(name) };
        Footprints::new(reads).with_calls_to(&member.group).walk(&member.body, &mut |expr, branches, _| {
            if matches!(*expr.kind, ExprKind::If(..)) && branches[0].support != branches[1].support {
                uneven.insert(std::ptr::from_ref(expr));
            }
        });
    }
    uneven
}

struct Rules<'r, 'a> {
    member: &'r Definition,
    /// The parameters that decide what a definition reads or, in this group, calls.
    deciding: Known<'r, 'a>,
    uneven: FxHashSet<*const Expr>,
    violations: &'r mut Vec<Violation>,
    bound: FxHashMap<VarId, Flow>,
    under_sp: bool,
}

impl Rules<'_, '_> {
    fn flow(&mut self, expr: &Expr) -> Flow {
        match &*expr.kind {
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil => Flow::default(),
            ExprKind::Var(var) => self.bound.get(&var.id).copied().unwrap_or_default(),
            ExprKind::Read(_, location) | ExprKind::Acc(location) => {
                let flow = self.flow(location);
                self.forbid(flow, location, Decider::Location);
                Flow::default()
            }
            ExprKind::Apply(name, args) => self.application(name, args, expr.site),
            ExprKind::Op(Op::Not, operands) => self.all(operands).negated(),
            ExprKind::Op(Op::And | Op::Or, operands) => self.all(operands),
            ExprKind::Op(Op::Star, operands) => {
                self.all(operands).or(Flow { support: Some(expr.site), ..Flow::default() })
            }
            ExprKind::Op(_, operands) | ExprKind::Symbol(_, operands) => self.all(operands).mixed(),
            ExprKind::If(condition, then, otherwise) => {
                self.condition(condition, expr).or(self.flow(then)).or(self.flow(otherwise))
            }
            ExprKind::Let(var, value, body) => {
                let flow = self.flow(value);
                self.require_positive(flow);
                self.bound.insert(var.id, flow);
                self.flow(body)
            }
            ExprKind::Quantified { guard, body, .. } => {
                let flow = self.flow(guard);
                self.forbid_in_guard(flow, guard, Decider::Guard);
                self.flow(body)
            }
            ExprKind::Sp(operand) => {
                let outer = std::mem::replace(&mut self.under_sp, true);
                self.flow(operand);
                self.under_sp = outer;
                Flow { support: Some(expr.site), ..Flow::default() }
            }
            ExprKind::Old(operand) => self.flow(operand),
        }
    }

    fn all(&mut self, operands: &[Expr]) -> Flow {
        operands.iter().fold(Flow::default(), |flow, operand| flow.or(self.flow(operand)))
    }

    fn application(&mut self, name: &Name, args: &[Expr], site: Site) -> Flow {
        let deciding = (self.deciding)(name);
        let mut flow = Flow { positive: self.member.group.contains(name).then_some(site), ..Flow::default() };
        for (i, arg) in args.iter().enumerate() {
            let argument = self.flow(arg);
            if deciding.is_some_and(|deciding| deciding[i]) {
                self.forbid(argument, arg, Decider::Argument(name.clone()));
            } else {
                flow = flow.or(argument.mixed());
            }
        }
        flow
    }

    /// The one exception: a function may branch on its own results if that changes nothing but its value.
    fn condition(&mut self, condition: &Expr, conditional: &Expr) -> Flow {
        let flow = self.flow(condition);
        if self.member.kind != DefinitionKind::Function || flow.support.is_some() {
            self.forbid_in_guard(flow, condition, Decider::Condition);
            return Flow::default();
        }
        if let Some(result) = flow.result().filter(|_| self.uneven.contains(&std::ptr::from_ref(conditional)))
        {
            self.report(condition.site, ViolationKind::UnevenBranches { result });
        }
        flow
    }

    fn forbid_in_guard(&mut self, flow: Flow, guard: &Expr, decider: Decider) {
        self.forbid(Flow { support: None, ..flow }, guard, decider.clone());
        self.forbid(Flow { support: flow.support, ..Flow::default() }, guard, decider);
    }

    /// Reports any result or support that flows into something which decides a support.
    fn forbid(&mut self, flow: Flow, at: &Expr, decider: Decider) {
        if let Some(source) = flow.result().map(Source::Result).or(flow.support.map(Source::Support)) {
            self.report(at.site, ViolationKind::Dependent { decider, source });
        }
    }

    fn require_positive(&mut self, flow: Flow) {
        let own = self.member;
        if let Some(site) = flow.negative.filter(|_| own.kind == DefinitionKind::Predicate && !self.under_sp)
        {
            let used = dependence::applications(&own.body).find(|(_, call)| call.site == site);
            let used = used.map_or(&own.name, |(name, _)| name).clone();
            self.report(site, ViolationKind::NegativeRecursion { used, within: own.name.clone() });
        }
    }

    fn report(&mut self, site: Site, kind: ViolationKind) {
        self.violations.push(Violation { declaration: self.member.name.clone(), site, kind });
    }
}
