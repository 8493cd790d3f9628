//! The prover's terms as values. A relation means what the reference semantics says of its definition.

use std::collections::HashMap;

use fastrand::Rng;
use framelog_core::{Op, Sort, Var, build};
use framelog_rules::reference::{Env, Evaluator, Heap, Loc, Logic, Model, Value, operate};
use framelog_rules::verify::term::{FieldSet, Head, RelationId, Role, Term, Terms, Ty};
use framelog_testing as random;
use itertools::Itertools;

/// Small heaps make it likely that locations alias, and that pointers form cycles.
const CELLS: u32 = 3;

/// Throughout, `None` means that the value cannot be told, as for a quantifier over all integers.
/// The values of a binder's variables, and that of its body if it is known.
type Instance = (Vec<Value>, Option<Value>);

pub(super) struct Interpretation<'a> {
    terms: &'a Terms,
    logic: &'a Logic,
    rng: Rng,
    /// Gives the symbols their meaning.
    model: Model,
    values: HashMap<Term, Option<Value>>,
    heaps: HashMap<Term, Option<Heap>>,
    bound: Vec<(Term, Value)>,
}

impl<'a> Interpretation<'a> {
    pub(super) fn new(terms: &'a Terms, logic: &'a Logic, mut rng: Rng) -> Self {
        let model = random::model(&mut rng, &logic.theory, CELLS);
        Self { terms, logic, rng, model, values: HashMap::new(), heaps: HashMap::new(), bound: Vec::new() }
    }

    pub(super) fn value(&mut self, term: Term) -> Option<Value> {
        if let Some(known) = self.values.get(&term) {
            return known.clone();
        }
        let value = self.evaluate(term);
        if self.terms.free_bound_variables(term).is_empty() {
            self.values.insert(term, value.clone());
        }
        value
    }

    fn truth(&mut self, formula: Term) -> Option<bool> {
        self.value(formula).map(|value| value.as_bool())
    }

    fn all(&mut self, terms: &[Term]) -> Option<Vec<Value>> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    fn evaluate(&mut self, term: Term) -> Option<Value> {
        let (terms, sort) = (self.terms, sort(self.terms.ty(term)));
        let (head, args) = (terms.head(term), terms.args(term));
        let op = match head {
            Head::True | Head::False => return Some(Value::Bool(head == Head::True)),
            Head::Nil => return Some(Value::Loc(Loc::NIL)),
            Head::Numeral(_) => return terms.numeral(term).cloned().map(Value::Int),
            Head::Fresh(_) | Head::Param(_) => return Some(random::value(&mut self.rng, sort, CELLS)),
            Head::Bound(_) => {
                return self.bound.iter().rfind(|(variable, _)| *variable == term).map(|it| it.1.clone());
            }
            Head::Witness(position) => return self.witness(args[0], position as usize, sort),
            Head::And | Head::Or => {
                let truths = args.iter().map(|&operand| self.truth(operand)).collect_vec();
                let decisive = head == Head::Or;
                let is_decided = truths.contains(&Some(decisive));
                return (is_decided || !truths.contains(&None))
                    .then_some(Value::Bool(is_decided == decisive));
            }
            Head::Ite => {
                return self.truth(args[0]).and_then(|truth| self.value(args[if truth { 1 } else { 2 }]));
            }
            Head::Forall => return self.counterexample(args).map(|found| Value::Bool(found.is_none())),
            Head::BigUnion => return self.big_union(args),
            Head::Symbol(_) => {
                return self.all(args).map(|args| self.model.symbols.get(&terms.label(head), &args, sort));
            }
            Head::Read(field) => {
                let location = self.value(args[1])?.as_loc();
                return Some(self.heap(args[0])?.read(location, terms.field_name(field)).clone());
            }
            // The least fixpoint itself is one of its stages.
            Head::Apply(id) | Head::Earlier(id) => return self.application(id, args[0], &args[1..]),
            Head::Union => {
                let mut parts = self.all(args)?.into_iter();
                return parts.try_fold(Value::default_of(sort), |all, part| {
                    operate(Op::Union, sort, &[all, part]).ok()
                });
            }
            Head::Disjoint => {
                let of = self::sort(terms.ty(args[0]));
                return Some(Value::Bool(
                    operate(Op::Intersection, of, &self.all(args)?).ok()? == Value::default_of(of),
                ));
            }
            Head::Not => Op::Not,
            Head::Eq | Head::Identical => Op::Eq,
            Head::Le => Op::Le,
            Head::Add => Op::Add,
            Head::Sub => Op::Sub,
            Head::Mul => Op::Mul,
            Head::Div => Op::Div,
            Head::Mod => Op::Mod,
            Head::Single => Op::Collection,
            Head::Difference => Op::Difference,
            Head::Intersection => Op::Intersection,
            Head::Complement => Op::Complement,
            Head::Length => Op::Length,
            Head::Index => Op::Index,
            Head::Member => Op::Member,
            Head::Subset => Op::Subset,
            _ => panic!("{head:?} stands in no axiom"),
        };
        operate(op, sort, &self.all(args)?).ok()
    }

    /// The parameters that the relation does not take get random values, as they must not matter.
    pub(super) fn application(&mut self, id: RelationId, heap: Term, args: &[Term]) -> Option<Value> {
        let (relation, logic) = (self.terms.relation(id), self.logic);
        let definition = &logic.theory.definitions[&relation.meaning.definition];
        let mut values =
            definition.params.iter().map(|it| random::value(&mut self.rng, it.sort, CELLS)).collect_vec();
        for (&position, &arg) in relation.meaning.positions.iter().zip(args) {
            values[position] = self.value(arg)?;
        }
        let model = Model { heap: self.heap(heap)?, symbols: self.model.symbols.clone() };
        let params: &[Var] = &definition.params;
        let applied =
            build::apply(&definition.name, params.iter().map(build::var).collect(), definition.body.sort);
        let (env, mut evaluator) =
            (Env::of(params, values), Evaluator::new(logic, &model).with_steps(20_000));
        match relation.role {
            Role::Predicate | Role::Function => evaluator.value(&applied, &env).ok(),
            Role::Support => {
                evaluator.support(&applied, &env).ok().map(|support| Value::LocSet(support.into()))
            }
            Role::Ends => {
                evaluator.value(&applied, &env).ok()?;
                // Only the first few applications that do not end are listed.
                let endless = Some(evaluator.endless()).filter(|all| all.len() < 8)?;
                Some(Value::Bool(endless.iter().all(|instance| instance.definition != definition.name)))
            }
        }
    }

    fn heap(&mut self, term: Term) -> Option<Heap> {
        if !self.heaps.contains_key(&term) {
            let heap = self.history(term);
            self.heaps.insert(term, heap);
        }
        self.heaps[&term].clone()
    }

    fn history(&mut self, term: Term) -> Option<Heap> {
        let (terms, mut other) = (self.terms, random::model(&mut self.rng, &self.logic.theory, CELLS).heap);
        match (terms.head(term), terms.args(term)) {
            (Head::Store(field), &[before, guard, location, value]) => {
                let mut heap = self.heap(before)?;
                if self.truth(guard)? {
                    let location = Some(self.value(location)?.as_loc()).filter(|&it| it != Loc::NIL)?;
                    heap.write(location, terms.field_name(field), self.value(value)?);
                }
                Some(heap)
            }
            (Head::Havoc(changed), &[before, kept, _]) => {
                let (before, Value::LocSet(kept)) = (self.heap(before)?, self.value(kept)?) else {
                    return None;
                };
                for (location, (field, _)) in
                    before.locations().collect_vec().into_iter().cartesian_product(terms.all_fields())
                {
                    if kept.contains(location) || !FieldSet::of(field).meets(changed) {
                        other.write(
                            location,
                            terms.field_name(field),
                            before.read(location, terms.field_name(field)).clone(),
                        );
                    }
                }
                Some(other)
            }
            (Head::Observed, &[same]) => self.heap(same),
            (Head::Join, &[condition, then, otherwise]) => {
                self.truth(condition).and_then(|it| self.heap(if it { then } else { otherwise }))
            }
            _ => Some(other),
        }
    }

    /// The body's value at each way to give the variables values, and whether those are all the ways.
    fn instances(&mut self, binder: &[Term]) -> (Vec<Instance>, bool) {
        let (&body, variables) = binder.split_last().expect("a binder has a body");
        let sorts = variables.iter().map(|&variable| sort(self.terms.ty(variable))).collect_vec();
        let domains = sorts.iter().map(|sort| match sort {
            Sort::Loc => (0..=CELLS).map(|cell| Value::Loc(Loc(cell))).collect_vec(),
            Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Sort::Int => (-1..5).map(Value::int).collect(),
            &sort => vec![Value::default_of(sort)],
        });
        let outer = self.bound.len();
        let instances = domains.multi_cartesian_product().map(|values| {
            self.bound.extend(variables.iter().copied().zip(values.iter().cloned()));
            let value = self.value(body);
            self.bound.truncate(outer);
            (values, value)
        });
        (instances.collect(), sorts.iter().all(|sort| matches!(sort, Sort::Loc | Sort::Bool)))
    }

    /// `Some(None)` if the universal formula has none.
    fn counterexample(&mut self, binder: &[Term]) -> Option<Option<Vec<Value>>> {
        let (instances, is_complete) = self.instances(binder);
        let is_known = is_complete && instances.iter().all(|(_, truth)| truth.is_some());
        let found = instances.into_iter().find(|(_, truth)| *truth == Some(Value::Bool(false)));
        (is_known || found.is_some()).then(|| found.map(|(values, _)| values))
    }

    fn big_union(&mut self, binder: &[Term]) -> Option<Value> {
        let (instances, is_complete) = self.instances(binder);
        let nothing = is_complete.then(|| Value::default_of(Sort::LOC_SET))?;
        instances
            .into_iter()
            .try_fold(nothing, |all, (_, set)| operate(Op::Union, Sort::LOC_SET, &[all, set?]).ok())
    }

    /// What each kind of witness is said to stand for, where it exists. Elsewhere any value must do.
    fn witness(&mut self, atom: Term, position: usize, sort: Sort) -> Option<Value> {
        let (head, args) = (self.terms.head(atom), self.terms.args(atom));
        let is_sequence = |term: &Term| matches!(self.terms.ty(*term), Ty::Seq(_));
        let found = match head {
            Head::Forall => self.counterexample(args)?.map(|values| values[position].clone()),
            Head::Member | Head::Eq if args.last().is_some_and(is_sequence) => {
                let [left, right] = [self.value(args[0])?, self.value(args[1])?];
                let index = match head {
                    Head::Member => right.elements().position(|element| element == left),
                    _ => left.elements().zip(right.elements()).position(|(a, b)| a != b),
                };
                index.map(Value::int)
            }
            _ => None,
        };
        Some(found.unwrap_or_else(|| random::value(&mut self.rng, sort, CELLS)))
    }
}

fn sort(ty: Ty) -> Sort {
    match ty {
        Ty::Bool => Sort::Bool,
        Ty::Int => Sort::Int,
        Ty::Loc => Sort::Loc,
        Ty::Set(element) => Sort::Set(element),
        Ty::Multiset(element) => Sort::Multiset(element),
        Ty::Seq(element) => Sort::Seq(element),
        Ty::Heap | Ty::Path => panic!("{ty:?} is no value"),
    }
}
