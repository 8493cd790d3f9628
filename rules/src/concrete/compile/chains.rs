//! Recursion down a list in logarithmically many rounds, by randomised list contraction.
//!
//! Followed a node at a time, a list of 100,000 takes as many rounds, and an insertion moves all later nodes to
//! other rounds. So each instance gets a random rank, and *hops* over those of lower rank until it meets a
//! higher one. There are about two hops for each node, and a change disturbs only a few. The highest instance
//! of a cycle hops back to itself, and stops.

use framelog_core::{Op, Sort};
use itertools::Itertools;

use super::body::{Body, Term};
use super::demand::{Demand, Use};
use super::modes::Goal;
use super::results::{Writer, atom};
use super::term::{Head, Node, T};
use super::units::{Kind, UnitId};
use super::{Compiler, Constant, Function};
use crate::datalog::{Literal, Storage};

/// A walk with at most one step from each instance, whose steps can be listed without following it.
pub(super) struct Chain {
    /// The location that, with the fixed inputs, decides all inputs of the next instance.
    cursor: usize,
    fixed: Vec<usize>,
}

/// How a unit's result follows from that of its one recursive call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contraction {
    /// It is the same.
    Tail,
    /// An associative operator combines it with something else, which may have to go behind it.
    Fold { op: Op, sort: Sort, behind: bool },
}

impl Compiler<'_> {
    /// Listing a walk's steps at every location pays if it is entered from few places, and so may be long.
    pub(super) fn find_chains(&mut self, demand: &mut Demand, roots: &[UnitId]) {
        let is_plain = |used: &Use| used.path.iter().all(|goal| matches!(goal, Goal::Test(_)));
        let mut single = roots.to_vec();
        for (&unit, _) in demand.uses.iter().filter(|(unit, _)| self.units[**unit].group.is_none()) {
            let mut calls =
                demand.uses.iter().flat_map(|(caller, uses)| uses.iter().map(move |used| (caller, used)));
            if calls.all(|(caller, used)| used.callee != unit || (single.contains(caller) && is_plain(used)))
            {
                single.push(unit);
            }
        }
        let is_linear = demand.walks.iter().map(|walk| self.are_exclusive(&walk.steps)).collect_vec();
        for index in (0..demand.walks.len()).filter(|&index| is_linear[index]) {
            let Some(chain) = self.chain(demand.walks[index].owner, demand) else { continue };
            let mut suits = |caller: &UnitId, used: &Use| {
                let from = demand.walk_of[caller];
                demand.walk_of[&used.callee] != index
                    || self.is_implied(*caller, used, demand)
                    || (single.contains(caller) && is_plain(used))
                    || (chain.fixed.is_empty() && is_linear[from])
            };
            if demand.uses.iter().all(|(caller, uses)| uses.iter().all(|used| suits(caller, used))) {
                demand.walks[index].chain = Some(chain);
            }
        }
    }

    fn are_exclusive(&mut self, steps: &[Use]) -> bool {
        steps.iter().tuple_combinations().all(|(a, b)| self.contradicts(&tests(a), &tests(b)))
    }

    fn chain(&self, unit: UnitId, demand: &Demand) -> Option<Chain> {
        let (steps, inputs) = (&demand.walk(unit).steps, &self.units[unit].inputs);
        let is_cheap = |step: &Use| {
            tests(step).len() == step.path.len()
                && !tests(step).iter().chain(&step.inputs).any(|&term| self.terms.is_lazy(term))
        };
        let is_fixed = |&index: &usize| {
            steps.iter().all(|step| self.terms[step.inputs[index]].head == Head::Param(index))
        };
        let (fixed, moving): (Vec<usize>, Vec<usize>) = (0..inputs.len()).partition(is_fixed);
        let mut chains = moving
            .into_iter()
            .filter(|&index| inputs[index].1 == Sort::Loc)
            .map(|cursor| Chain { cursor, fixed: fixed.clone() });
        let decides = |chain: &Chain| {
            steps.iter().flat_map(|step| &step.inputs).all(|&input| self.follows(input, chain))
        };
        chains.find(decides).filter(|_| steps.iter().all(is_cheap) && !self.is_mutual(unit, demand))
    }

    /// Whether the term mentions only the cursor and the fixed inputs.
    fn follows(&self, term: T, chain: &Chain) -> bool {
        let is_known = |&var: &T| matches!(self.terms[var].head, Head::Param(index) if index == chain.cursor || chain.fixed.contains(&index));
        self.terms.free(term).iter().all(is_known)
    }

    /// Whether the unit's results, too, can be worked out along the hops.
    pub(super) fn contraction(&self, unit: UnitId, demand: &Demand) -> Option<Contraction> {
        demand.walk(unit).chain.as_ref().filter(|_| demand.functional.contains(&unit))?;
        match &self.units[unit].kind {
            Kind::Relation(goal, outputs) => {
                (outputs.is_empty() && self.ends_in_call(goal, unit)).then_some(Contraction::Tail)
            }
            Kind::Function(body) => self.fold_of(*body, unit),
            _ => None,
        }
    }

    fn calls(&self, term: T, unit: UnitId) -> bool {
        self.terms.has(term, |head| *head == Head::Call(unit))
    }

    /// Whether nothing comes after a recursive call.
    fn ends_in_call(&self, goal: &Goal, unit: UnitId) -> bool {
        let recurses = |goal: &Goal| {
            goal.leaves()
                .into_iter()
                .any(|leaf| matches!(leaf, Goal::Call(call, _) if self.callee(*call) == unit))
        };
        match goal {
            Goal::All(goals) => goals
                .split_last()
                .is_none_or(|(last, earlier)| !earlier.iter().any(recurses) && self.ends_in_call(last, unit)),
            Goal::If(_, then, otherwise) => {
                self.ends_in_call(then, unit) && self.ends_in_call(otherwise, unit)
            }
            _ => true,
        }
    }

    fn fold_of(&self, term: T, unit: UnitId) -> Option<Contraction> {
        let Node { head, args, sort } = &self.terms[term];
        let recursive = args.iter().positions(|&arg| self.calls(arg, unit)).collect_vec();
        let both = |a: Contraction, b: Contraction| {
            if a == Contraction::Tail { Some(b) } else { (a == b || b == Contraction::Tail).then_some(a) }
        };
        match (head, &recursive[..]) {
            (_, []) => Some(Contraction::Tail),
            (Head::If, [1 | 2, ..]) => both(self.fold_of(args[1], unit)?, self.fold_of(args[2], unit)?),
            (Head::Op(op @ (Op::Add | Op::Min | Op::Max | Op::Union | Op::And | Op::Or)), &[at]) => both(
                Contraction::Fold { op: *op, sort: *sort, behind: matches!(sort, Sort::Seq(_)) && at == 0 },
                self.fold_of(args[at], unit)?,
            ),
            _ => None,
        }
    }
}

fn tests(used: &Use) -> Vec<T> {
    used.path.iter().filter_map(|goal| if let Goal::Test(test) = goal { Some(*test) } else { None }).collect()
}

impl Writer<'_, '_> {
    /// Lists the walk's steps from every location, and finds the wanted instances along the hops.
    pub(super) fn shortcuts(&mut self, chain: &Chain) {
        let (inputs, mut everywhere) = self.inputs(self.unit);
        let fixed = chain.fixed.iter().map(|&index| inputs[index].clone()).collect_vec();
        let from = |this: &Self, role: &str, body: &Body| {
            body.clone().with(Literal::Holds(atom(this.role(role), inputs.clone())))
        };
        let (entered, possible) = (from(self, "enter", &everywhere), from(self, "maybe", &everywhere));
        self.look_up(&inputs[chain.cursor], &mut everywhere);
        if !fixed.is_empty() {
            self.rule(self.role("fixed"), fixed.clone(), entered.clone());
            everywhere.literals.push(Literal::Holds(atom(self.role("fixed"), fixed)));
        }
        // Any other inputs come from the instance before, so each step's end is an instance that may come up.
        let has_others = inputs.len() > chain.fixed.len() + 1;
        if has_others {
            self.rule(self.role("maybe"), inputs.clone(), entered);
        }
        for step in &self.demand.walk(self.unit).steps {
            let path = tests(step)
                .into_iter()
                .filter(|&test| self.compiler.follows(test, chain))
                .map(Goal::Test)
                .collect();
            for (row, body) in self
                .reach(&Use { path, ..step.clone() }, everywhere.clone())
                .into_iter()
                .filter(|_| has_others)
            {
                self.rule(self.role("maybe"), row, body);
            }
            for (row, body) in self.reach(step, if has_others { &possible } else { &everywhere }.clone()) {
                self.rule(self.role("hop"), [&inputs[..], &row].concat(), body);
            }
        }
        let text = "hop(I, K) :- hop(I, J), @outranks(I, J), skip(J, K).
                    skip(I, J) :- hop(I, J), @outranks(J, I).
                    shortcut(I, J) :- hop(I, J).
                    want(I) :- enter(I).
                    want(J) :- want(I), shortcut(I, J).";
        self.template(text, &["I", "J", "K"].map(|tuple| (tuple, inputs.len())), |this, role| {
            this.role(role)
        });
        let storage = [("hop", Storage::Bag), ("skip", Storage::Bag), ("shortcut", Storage::Settled)];
        self.drafts.storage.extend(storage.map(|(role, storage)| (self.role(role), storage)));
    }

    /// A `leg` is a hop over which the unit's other conditions hold, a `leap` one to a higher rank, and a `last`
    /// one to the end of the list. Results are put together only where they are needed.
    pub(super) fn contracted(
        &mut self,
        contraction: Contraction,
        kind: &Kind,
        inputs: Vec<Term>,
        start: Body,
    ) {
        self.drafts.storage.extend(["leg", "leap", "last"].map(|role| (self.role(role), Storage::Bag)));
        let mut tuples = ["I", "J", "K"].map(|tuple| (tuple, inputs.len())).to_vec();
        let (weighs, yields) = (contraction != Contraction::Tail, matches!(kind, Kind::Function(_)));
        tuples.extend(
            [("W", weighs), ("W2", weighs), ("V", yields)]
                .map(|(tuple, present)| (tuple, usize::from(present))),
        );
        match kind {
            Kind::Function(body) => {
                self.legs(*body, contraction, &inputs, Term::Const(Constant::Nothing), start)
            }
            Kind::Relation(goal, _) => {
                self.contracting = Some(self.unit);
                for mut body in self.compile_goal(goal, start) {
                    let (role, next) = body.next.take().map_or(("last", Vec::new()), |next| ("leg", next));
                    self.rule(self.role(role), [&inputs[..], &next].concat(), body);
                }
                self.contracting = None;
            }
            _ => unreachable!("only functions and predicates are contracted"),
        }
        let first = self.drafts.rules.len();
        let text = "leg(I, K, W2) :- leg(I, J, W), @outranks(I, J), leap(J, K, W2).
                    last(I, V) :- leg(I, J, W), @outranks(I, J), last(J, V).
                    result(I, V) :- need(I), leap(I, J, W), result(J, V).
                    leap(I, J, W) :- leg(I, J, W), @outranks(J, I).
                    need(J) :- need(I), leap(I, J, W).
                    result(I, V) :- need(I), last(I, V).";
        self.template(text, &tuples, |this, role| this.role(role));
        // The first three rules also combine `W` with the last column of their heads.
        for position in (first..first + 3).filter(|_| weighs) {
            let mut rule = self.drafts.rules[position].rule.clone();
            let mut body = Body { literals: rule.body, ..Body::default() };
            let rest = rule.head.args.pop().expect("the head has a weight or a value");
            rule.head.args.push(self.combine(contraction, Term::Var("W".into()), rest, &mut body));
            rule.body = body.literals;
            self.drafts.rules[position].rule = rule;
        }
    }

    fn combine(&mut self, contraction: Contraction, outer: Term, inner: Term, body: &mut Body) -> Term {
        match contraction {
            Contraction::Fold { op, sort, behind } if outer != Term::Const(Constant::Nothing) => {
                let operands = if behind { vec![inner, outer] } else { vec![outer, inner] };
                self.apply(Function::Combine(op, sort), operands, "sum", body)
            }
            _ => inner,
        }
    }

    fn legs(&mut self, term: T, contraction: Contraction, inputs: &[Term], mut weight: Term, mut body: Body) {
        let (Node { head, args, .. }, unit) = (self.compiler.terms[term].clone(), self.unit);
        match head {
            _ if !self.compiler.calls(term, unit) => {
                let value = self.value(term, &mut body);
                let value = self.combine(contraction, weight, value, &mut body);
                self.rule(self.role("last"), [inputs, &[value]].concat(), body);
            }
            Head::If => {
                for (case, &branch) in self.branch(args[0], &mut body).into_iter().zip(&args[1..]) {
                    self.legs(branch, contraction, inputs, weight.clone(), case);
                }
            }
            Head::Call(_) => {
                let weight = Vec::from_iter((contraction != Contraction::Tail).then_some(weight));
                let row = [inputs, &self.arguments(term, &mut body), &weight].concat();
                self.rule(self.role("leg"), row, body);
            }
            _ => {
                let (recursive, others): (Vec<T>, Vec<T>) =
                    args.into_iter().partition(|&arg| self.compiler.calls(arg, unit));
                for other in others {
                    let value = self.value(other, &mut body);
                    weight = self.combine(contraction, weight, value, &mut body);
                }
                self.legs(recursive[0], contraction, inputs, weight, body);
            }
        }
    }
}
