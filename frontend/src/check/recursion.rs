//! The rules that give a group of definitions one meaning. The prover's soundness rests on them.
//!
//! The paper solves a group in two steps: first its supports, then its values. So nothing that decides a
//! support (a guard, a location that is read, an argument that a support depends on) may depend on a support
//! or on the group's own values. Predicates must then occur positively. A function's recursion ends, or does
//! not, whatever its values are, so nothing that decides its recursive calls may depend on them either.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Member;
use super::scope::Visible;
use crate::core::{DefinitionKind, Expr, ExprKind, Name, Op, Site, VarId};
use crate::dependence::footprint::Footprints;
use crate::dependence::{self, applications};
use crate::diagnostic::{Code, Diagnostic, Report};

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

/// `names` is empty if the one member is not recursive.
pub(super) fn check(members: &[Member], names: &[Name], visible: &Visible, report: &mut Report) {
    let deciding = deciding_params(members, names, visible);
    for &member in members {
        let uneven = uneven_conditionals(member, members, names, visible);
        let mut rules = Rules {
            member,
            names,
            visible,
            deciding: &deciding,
            uneven,
            report,
            bound: FxHashMap::default(),
            under_sp: false,
        };
        let flow = rules.flow(&member.definition.body);
        rules.require_positive(flow);
    }
}

fn is_function(member: Member) -> bool {
    member.definition.kind == DefinitionKind::Function
}

/// For each function of a recursive group, the parameters that its support or its recursive calls depend on.
fn deciding_params(members: &[Member], names: &[Name], visible: &Visible) -> FxHashMap<Name, Vec<bool>> {
    if names.is_empty() || !is_function(members[0]) {
        return FxHashMap::default();
    }
    let definitions: Vec<_> = members.iter().map(|member| member.definition).collect();
    let least = definitions
        .iter()
        .map(|own| Some(visible.reads(&own.name).map_or(vec![false; own.params.len()], Vec::from)));
    let solved = dependence::solve(&definitions, least.collect(), &|name| visible.reads(name), names);
    definitions.iter().map(|own| own.name.clone()).zip(solved.into_iter().flatten()).collect()
}

/// The conditionals of a recursive function whose branches may differ in support or in recursive calls.
fn uneven_conditionals(
    member: Member,
    members: &[Member],
    names: &[Name],
    visible: &Visible,
) -> FxHashSet<Site> {
    let mut uneven = FxHashSet::default();
    if !names.is_empty() && is_function(member) {
        let all = vec![true; members.iter().map(|member| member.definition.params.len()).max().unwrap_or(0)];
        let reads = |name: &Name| if names.contains(name) { Some(&*all) } else { visible.reads(name) };
        Footprints::new(reads).with_calls_to(names).walk(
            &member.definition.body,
            &mut |expr, children, _| {
                if matches!(*expr.kind, ExprKind::If(..)) && children[1].atoms != children[2].atoms {
                    uneven.insert(expr.site);
                }
            },
        );
    }
    uneven
}

struct Rules<'a> {
    member: Member<'a>,
    names: &'a [Name],
    visible: &'a Visible<'a>,
    deciding: &'a FxHashMap<Name, Vec<bool>>,
    uneven: FxHashSet<Site>,
    report: &'a mut Report,
    bound: FxHashMap<VarId, Flow>,
    under_sp: bool,
}

impl Rules<'_> {
    fn flow(&mut self, expr: &Expr) -> Flow {
        match &*expr.kind {
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil => Flow::default(),
            ExprKind::Var(var) => self.bound.get(&var.id).copied().unwrap_or_default(),
            ExprKind::Read(_, location) | ExprKind::Acc(location) => {
                let flow = self.flow(location);
                self.forbid(flow, Code::DependentRead, location, "the location that is read");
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
                self.condition(condition, expr.site).or(self.flow(then)).or(self.flow(otherwise))
            }
            ExprKind::Let(var, value, body) => {
                let flow = self.flow(value);
                self.require_positive(flow);
                self.bound.insert(var.id, flow);
                self.flow(body)
            }
            ExprKind::Quantified { guard, body, .. } => {
                let flow = self.flow(guard);
                self.forbid_in_guard(flow, guard, "the guard of a quantifier");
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
        let deciding = self.deciding.get(name).map(Vec::as_slice).or(self.visible.reads(name));
        let mut flow = Flow { positive: self.names.contains(name).then_some(site), ..Flow::default() };
        for (i, arg) in args.iter().enumerate() {
            let argument = self.flow(arg);
            if deciding.is_some_and(|deciding| deciding[i]) {
                let what = format!("this argument, which decides what `{name}` reads or calls,");
                self.forbid(argument, Code::DependentArgument, arg, &what);
            } else {
                flow = flow.or(argument.mixed());
            }
        }
        flow
    }

    /// The one exception: a function may branch on its own results if that changes nothing but its value.
    fn condition(&mut self, condition: &Expr, conditional: Site) -> Flow {
        let flow = self.flow(condition);
        if !is_function(self.member) || flow.support.is_some() {
            self.forbid_in_guard(flow, condition, "a condition");
            return Flow::default();
        }
        if let Some(result) = flow.result().filter(|_| self.uneven.contains(&conditional)) {
            let message =
                "this condition uses a recursive result, but its branches differ in what they read or call";
            let diagnostic = self.diagnostic(
                Code::UnevenBranches,
                condition.site,
                message.to_owned(),
                result,
                "the recursive result",
            );
            self.report.add(
                diagnostic.with_help("bind what only one branch reads or calls with `let`, before the `if`"),
            );
        }
        flow
    }

    fn forbid_in_guard(&mut self, flow: Flow, guard: &Expr, what: &str) {
        self.forbid(Flow { support: None, ..flow }, Code::RecursiveGuard, guard, what);
        self.forbid(Flow { support: flow.support, ..Flow::default() }, Code::SupportGuard, guard, what);
    }

    /// Reports any result or support that flows into something which decides a support.
    fn forbid(&mut self, flow: Flow, code: Code, at: &Expr, what: &str) {
        let (source, noun, label) = match (flow.result(), flow.support) {
            (Some(result), _) => (result, "a result of the recursion being defined", "the recursive result"),
            (_, Some(support)) => (support, "a support", "the support"),
            _ => return,
        };
        let help = match code {
            Code::RecursiveGuard | Code::SupportGuard => {
                "guards decide the support; combine formulas with `&&` and `||` instead"
            }
            _ => "compute it in a separate function that does not use this one",
        };
        let diagnostic =
            self.diagnostic(code, at.site, format!("{what} cannot depend on {noun}"), source, label);
        self.report.add(diagnostic.with_help(help));
    }

    fn require_positive(&mut self, flow: Flow) {
        let Some(site) = flow.negative.filter(|_| !is_function(self.member) && !self.under_sp) else {
            return;
        };
        let own = &self.member.definition.name;
        let used = applications(&self.member.definition.body).find(|(_, call)| call.site == site);
        let message = match used.map_or(own, |(name, _)| name) {
            name if name == own => format!("`{own}` occurs negatively in its own definition"),
            name => format!("`{name}` occurs negatively in `{own}`, with which it is recursive"),
        };
        let diagnostic = Diagnostic::new(Code::NegativeRecursion, self.member.source_map.span(site), message);
        self.report.add(
            diagnostic.with_help("it may not stand under `!`, in `<==>`, `==` or `!=`, or in an argument"),
        );
    }

    fn diagnostic(&self, code: Code, at: Site, message: String, source: Site, label: &str) -> Diagnostic {
        let (span, source) = (self.member.source_map.span(at), self.member.source_map.span(source));
        let diagnostic = Diagnostic::new(code, span, message);
        if span == source { diagnostic } else { diagnostic.with_label(source, label) }
    }
}
