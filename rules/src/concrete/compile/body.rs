//! The bodies of rules: literals that work out terms and compile_goal goals.
//!
//! Where a body has to branch, each branch is a rule. If something follows, they meet again in a relation
//! that carries their variables on, so the number of rules grows with the text and not with its paths.

use framelog_core::{Name, Op, Sort};
use indexmap::IndexMap;
use itertools::Itertools;

use super::modes::Goal;
use super::results::{Writer, atom};
use super::term::{Head, Node, T};
use super::units::{Key, Kind};
use super::{Constant, Function, relations};
use crate::datalog::{self, Literal, Storage};
use crate::reference::Value;

pub(super) type Term = datalog::Term<Constant>;

#[derive(Clone, Default)]
pub(super) struct Body {
    pub literals: Vec<Literal<Constant>>,
    pub values: IndexMap<T, Term>,
    /// The fields of each location that has been looked up.
    pub cells: IndexMap<Term, Vec<Term>>,
    /// In a chain, the inputs of the tail call, which is not joined.
    pub next: Option<Vec<Term>>,
}

pub(super) fn constant(value: Value) -> Term {
    Term::Const(Constant::Value(value))
}

impl Body {
    pub(super) fn with(mut self, literal: Literal<Constant>) -> Self {
        self.literals.push(literal);
        self
    }
}

impl Writer<'_, '_> {
    /// The ways in which the goal can hold.
    pub(super) fn compile_goal(&mut self, goal: &Goal, mut body: Body) -> Vec<Body> {
        match goal {
            Goal::Test(test) => self.assume(*test, true, &mut body),
            Goal::Bind(var, term) => {
                let value = self.value(*term, &mut body);
                body.values.insert(*var, value);
            }
            Goal::Each(var, source) => {
                let value = match source {
                    Some(source) => self.answers(*source, &self.compiler.name_of(*var), &mut body),
                    None => {
                        let location = self.variable(&self.compiler.name_of(*var));
                        self.look_up(&location, &mut body);
                        location
                    }
                };
                body.values.insert(*var, value);
            }
            Goal::Call(call, outputs) => {
                let given =
                    self.compiler.terms[*call].args.clone().into_iter().filter(|arg| !outputs.contains(arg));
                given.for_each(|arg| _ = self.value(arg, &mut body));
                body.values.extend(
                    outputs
                        .iter()
                        .map(|&var| (var, self.variable(&self.compiler.name_of(var))))
                        .collect_vec(),
                );
                let (callee, args) = (self.compiler.callee(*call), self.arguments(*call, &mut body));
                match self.contracting == Some(callee) {
                    true => body.next = Some(args),
                    false => body.literals.push(Literal::Holds(atom(self.name(callee), args))),
                }
            }
            Goal::All(goals) => {
                let Some((last, earlier)) = goals.split_last() else { return vec![body] };
                for goal in earlier {
                    let before =
                        matches!(goal, Goal::All(_) | Goal::Any(_) | Goal::If(..)).then(|| body.clone());
                    let mut ways = self.compile_goal(goal, body);
                    body = match (ways.len(), before) {
                        (0, _) => return ways,
                        (2.., Some(before)) => {
                            let is_new = |var: &&T| {
                                self.compiler.terms.is_variable(**var)
                                    && ways.iter().all(|way| way.values.contains_key(*var))
                            };
                            let vars = ways[0]
                                .values
                                .keys()
                                .skip(before.values.len())
                                .filter(is_new)
                                .copied()
                                .collect_vec();
                            self.meet(
                                before,
                                ways,
                                &vars,
                                self.compiler.is_deterministic(goal, &self.demand.functional),
                            )
                        }
                        _ => ways.remove(0),
                    };
                }
                return self.compile_goal(last, body);
            }
            Goal::Any(cases) => {
                return cases.iter().flat_map(|case| self.compile_goal(case, body.clone())).collect();
            }
            Goal::If(condition, then, otherwise) => {
                let [yes, no] = self.branch(*condition, &mut body);
                return [self.compile_goal(then, yes), self.compile_goal(otherwise, no)].concat();
            }
        }
        vec![body]
    }

    /// The body where the condition holds, and where it does not.
    pub(super) fn branch(&mut self, condition: T, body: &mut Body) -> [Body; 2] {
        let Node { head, args, .. } = self.compiler.terms[condition].clone();
        match head {
            Head::Op(Op::Not) => {
                let [yes, no] = self.branch(args[0], body);
                return [no, yes];
            }
            Head::Op(Op::Eq | Op::Lt | Op::Le) => _ = self.arguments(condition, body),
            Head::Call(_) if self.is_relation(condition) => _ = self.arguments(condition, body),
            _ => _ = self.value(condition, body),
        }
        [true, false].map(|truth| {
            let mut case = body.clone();
            self.assume(condition, truth, &mut case);
            case
        })
    }

    fn is_relation(&self, call: T) -> bool {
        !matches!(self.compiler.units[self.compiler.callee(call)].kind, Kind::Function(_) | Kind::Gather(..))
    }

    fn assume(&mut self, formula: T, truth: bool, body: &mut Body) {
        let Node { head, args, .. } = self.compiler.terms[formula].clone();
        let literal = match head {
            Head::Op(Op::Not) => return self.assume(args[0], !truth, body),
            Head::Op(op @ (Op::Eq | Op::Lt | Op::Le)) => {
                let (a, b) = (self.value(args[0], body), self.value(args[1], body));
                let (a, b) = if op == Op::Eq && matches!(a, Term::Const(_)) { (b, a) } else { (a, b) };
                let (op, args) = match (op, truth) {
                    (Op::Eq, true) => return body.literals.push(Literal::Same(a, b)),
                    (Op::Eq, false) => return body.literals.push(Literal::Differ(a, b)),
                    (_, true) => (op, vec![a, b]),
                    (_, false) => (if op == Op::Lt { Op::Le } else { Op::Lt }, vec![b, a]),
                };
                Literal::Call { results: Vec::new(), function: self.function(Function::Holds(op)), args }
            }
            Head::Call(callee) if self.is_relation(formula) && !body.values.contains_key(&formula) => {
                let fact = atom(self.name(callee), self.arguments(formula, body));
                if truth { Literal::Holds(fact) } else { Literal::Absent(fact) }
            }
            _ => Literal::Same(self.value(formula, body), constant(Value::Bool(truth))),
        };
        body.literals.push(literal);
    }

    pub(super) fn arguments(&mut self, term: T, body: &mut Body) -> Vec<Term> {
        self.compiler.terms[term].args.clone().into_iter().map(|arg| self.value(arg, body)).collect()
    }

    pub(super) fn value(&mut self, term: T, body: &mut Body) -> Term {
        if let Some(known) = body.values.get(&term) {
            return known.clone();
        }
        let Node { head, args, sort } = self.compiler.terms[term].clone();
        let value = match head {
            Head::Const(value) => return constant(value),
            Head::Read(field) => {
                let location = self.value(args[0], body);
                let column = self
                    .fields
                    .iter()
                    .position(|name| *name == field)
                    .expect("each field that is read is fed");
                self.look_up(&location, body)[column].clone()
            }
            Head::If if args[1..].iter().any(|&branch| self.compiler.terms.is_lazy(branch)) => {
                let cases = self.branch(args[0], body).into_iter().zip(&args[1..]);
                let cases = cases.map(|(mut case, &branch)| (self.value(branch, &mut case), case)).collect();
                return self.choose(term, cases, body);
            }
            Head::Call(_) if self.is_relation(term) => {
                let cases = [true, false]
                    .map(|truth| constant(Value::Bool(truth)))
                    .into_iter()
                    .zip(self.branch(term, body))
                    .collect();
                return self.choose(term, cases, body);
            }
            Head::Call(_) | Head::Symbol(_) => return self.result(term, body),
            Head::After => self.arguments(term, body).remove(1),
            Head::External(_) => self.answers(term, "v", body),
            Head::If | Head::Op(_) => {
                let (function, args) = (
                    if let Head::Op(op) = head { Function::Operator(op, sort) } else { Function::If },
                    self.arguments(term, body),
                );
                self.apply(function, args, "v", body)
            }
            other => unreachable!("{other:?} has no value here"),
        };
        body.values.insert(term, value.clone());
        value
    }

    fn answers(&mut self, external: T, name: &str, body: &mut Body) -> Term {
        let Head::External(index) = self.compiler.terms[external].head else {
            unreachable!("this is a function")
        };
        let args = self.arguments(external, body);
        self.apply(self.compiler.functions[index].clone(), args, name, body)
    }

    pub(super) fn apply(&mut self, function: Function, args: Vec<Term>, name: &str, body: &mut Body) -> Term {
        let result = self.variable(name);
        body.literals.push(Literal::Call {
            results: vec![result.clone()],
            function: self.function(function.clone()),
            args,
        });
        if function.may_fail() {
            let (number, failed) =
                (self.compiler.functions.insert_full(function).0, Term::Const(Constant::Failed));
            let failing = body.clone().with(Literal::Same(result.clone(), failed.clone()));
            self.rule(relations::FAILURE.into(), vec![constant(Value::int(number))], failing);
            body.literals.push(Literal::Differ(result.clone(), failed));
        }
        result
    }

    pub(super) fn look_up(&mut self, location: &Term, body: &mut Body) -> Vec<Term> {
        if !body.cells.contains_key(location) {
            let fields = self.fields.clone().iter().map(|field| self.variable(field)).collect_vec();
            body.literals.push(Literal::Holds(atom(
                relations::CELL.into(),
                [vec![location.clone()], fields.clone()].concat(),
            )));
            body.cells.insert(location.clone(), fields);
        }
        body.cells[location].clone()
    }

    /// The result of a function or symbol, or the default where it has none.
    fn result(&mut self, term: T, body: &mut Body) -> Term {
        let (args, Node { head, sort, .. }) = (self.arguments(term, body), self.compiler.terms[term].clone());
        let (relation, lacking, is_sure, name): (Name, _, _, Name) = match head {
            Head::Symbol(name) => {
                let relation = Name::from(relations::symbol(&name));
                (relation.clone(), atom(relation, [&args[..], &[Term::Any]].concat()), args.is_empty(), name)
            }
            _ => {
                let (units, callee) = (&self.compiler.units, self.compiler.callee(term));
                let is_own = units[callee].group.is_some() && units[callee].group == units[self.unit].group;
                let ends = atom(self.relation(callee, "ends"), args.clone());
                (self.name(callee), ends, is_own || self.ending.contains(&term), self.name(callee))
            }
        };
        let result = self.variable(&name);
        let found = Literal::Holds(atom(relation, [&args[..], std::slice::from_ref(&result)].concat()));
        if is_sure {
            body.literals.push(found);
            body.values.insert(term, result.clone());
            return result;
        }
        let missing = body.clone().with(Literal::Absent(lacking));
        self.report_endless(term, args, missing.clone());
        let cases = vec![(result, body.clone().with(found)), (constant(Value::default_of(sort)), missing)];
        self.choose(term, cases, body)
    }

    fn report_endless(&mut self, call: T, args: Vec<Term>, missing: Body) {
        if let Head::Call(callee) = self.compiler.terms[call].head
            && let Key::Definition(name, ..) = self.compiler.units.key(callee)
        {
            let (number, endless) =
                (self.definitions.insert_full(name.clone()).0, self.relation(callee, "endless"));
            // As a bag, it is derived only from distinct facts, not from each rule that passes the negation at first.
            self.drafts.storage.insert(relations::ENDLESS.into(), Storage::Bag);
            let text = format!("all({number}, Args) :- own(I), Args = @tuple(I).");
            let rename = |_: &Self, role: &str| {
                if role == "own" { endless.clone() } else { relations::ENDLESS.into() }
            };
            self.template(&text, &[("I", args.len())], rename);
            self.rule(endless, args, missing);
        }
    }

    /// Gives the term the value that it has in whichever of some exclusive cases holds.
    fn choose(&mut self, term: T, cases: Vec<(Term, Body)>, body: &mut Body) -> Term {
        let cases = cases.into_iter().map(|(value, mut case)| {
            case.values.insert(term, value);
            case
        });
        *body = self.meet(std::mem::take(body), cases.collect(), &[term], true);
        body.values[&term].clone()
    }

    /// Goes on after branches, with what was known before them and the values of `results`.
    fn meet(&mut self, mut before: Body, branches: Vec<Body>, results: &[T], exclusive: bool) -> Body {
        let known = before
            .values
            .values()
            .chain(before.cells.iter().flat_map(|(location, fields)| fields.iter().chain([location])));
        let carried = known.filter(|term| matches!(term, Term::Var(_))).unique().cloned().collect_vec();
        let relation = self.intermediate(if exclusive { Storage::Bag } else { Storage::Set });
        for branch in branches {
            let row = carried
                .iter()
                .cloned()
                .chain(results.iter().map(|result| branch.values[result].clone()))
                .collect();
            self.rule(relation.clone(), row, branch);
        }
        let names = results.iter().map(|&result| match &self.compiler.terms[result].head {
            Head::Call(callee) => self.name(*callee),
            Head::Bound(_, name) | Head::Symbol(name) => name.clone(),
            _ => (if self.compiler.terms[result].sort == Sort::Bool { "holds" } else { "v" }).into(),
        });
        let values = names.collect_vec().iter().map(|name| self.variable(name)).collect_vec();
        before.literals = vec![Literal::Holds(atom(relation, [&carried[..], &values].concat()))];
        before.values.extend(results.iter().copied().zip(values));
        before
    }
}
