//! Addresses and resources. A run knows each offset exactly, so it gives a value to every integer that one depends on.

use framelog_core::{Expr, Kind, Op, Site, Var};
use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::{CheckedEuclid, Zero};

use super::execute::Activation;
use super::places::{Cell, Cells, Epoch, Part, Place};
use super::run::{Flow, ReadBounds, Run, Stop};
use super::solve::Problem;
use super::term::{Node, Term};
use super::value::Value;
use super::witness::Summarised;
use crate::check::CheckKind;
use crate::reference::Address;

impl<'p> Run<'_, 'p> {
    pub(super) fn operate_on_memory(&mut self, op: Op, args: &[Value]) -> Flow<Value> {
        // Addresses can alias in more ways than are tried.
        self.partial = true;
        Ok(match (op, args) {
            (Op::Shift, [Value::Loc(place), Value::Int(bytes)]) => {
                let bytes = self.pin(*bytes)?;
                Value::Loc(self.shift(*place, &bytes)?)
            }
            (Op::Distance, [Value::Loc(to), Value::Loc(from)]) => {
                let (to, from) = (self.address(*to)?, self.address(*from)?);
                let [to, from] = [to, from].map(|cell| self.places.part(cell));
                // Only the sign and the size of a distance between objects are known before they are numbered.
                let apart = BigInt::from(to.object.index() as i64 - from.object.index() as i64) << 40;
                Value::Int(self.terms.int(apart + to.offset - from.offset))
            }
            (Op::Resource(kind), [Value::Loc(place)]) => {
                Value::Loc(Place::Cell(self.resource(*place, kind)?))
            }
            (Op::WithoutWitnesses, [Value::Locs(cells)]) => Value::Locs(*cells - self.places.witnesses),
            (Op::Addresses(kind), [Value::Locs(cells)]) => {
                let parts =
                    cells.iter().map(|cell| self.places.part(cell)).filter(|part| part.kind == Some(kind));
                let addresses = parts.filter_map(|part| self.places.find(Part { kind: None, ..part }));
                Value::Locs(addresses.fold(*cells & Cell::NIL.into(), |all, cell| all | cell.into()))
            }
            _ => unreachable!("core expressions are well sorted"),
        })
    }

    /// The bounds are on resources, and of addresses say only whether they may be new.
    fn address(&mut self, place: Place) -> Flow<Cell> {
        let cells = if self.fence.cells.is_finite() { Cells::NONE } else { Cells::UNSEEN };
        self.cell(place, ReadBounds { cells, ..self.fence })
    }

    fn shift(&mut self, place: Place, bytes: &BigInt) -> Flow<Place> {
        if bytes.is_zero() {
            return Ok(place);
        }
        let moved = |run: &mut Self, cell: Cell, bytes: &BigInt| {
            let part = run.places.part(cell);
            let offset = Address::shifted_offset(part.offset, bytes).ok_or(Stop::Abandoned)?;
            run.places.cell_at(Part { offset, ..part }).ok_or(Stop::Abandoned)
        };
        // An open address may also lie just so far before a known one, as a struct does before its member.
        if let Place::Open(id) = self.places.resolved(place) {
            let known = self.places.addresses() - Cell::NIL.into();
            if let Some(end) =
                self.choices.choose(known.len() + 1).checked_sub(1).and_then(|at| known.iter().nth(at))
            {
                let before = self.places.cells();
                let start = moved(self, end, &-bytes)?;
                if before.has(start) || !self.places.candidates(id).has(start) {
                    return Err(Stop::Dead);
                }
                self.places.identify(id, Place::Cell(start));
            }
        }
        let start = self.address(place)?;
        moved(self, start, bytes).map(Place::Cell)
    }

    /// A pointer may be to an element just beside those of its kind that have been seen.
    fn try_near_elements(&mut self, place: Place, kind: Kind) -> Flow {
        const NEAR: [i64; 6] = [1, 2, 3, -1, -2, -3];
        let Place::Open(id) = self.places.resolved(place) else { return Ok(()) };
        let seen = self
            .places
            .cells()
            .iter()
            .map(|cell| self.places.part(cell))
            .filter(|part| part.kind == Some(kind) && kind.is_element);
        let near = seen.flat_map(|part| {
            NEAR.map(|at| Part { offset: part.offset + at * i64::from(kind.size), kind: None, ..part })
        });
        let near = near.filter(|&part| self.places.find(part).is_none()).unique().collect_vec();
        if let Some(at) = self.choices.choose(near.len() + 1).checked_sub(1) {
            let cell = self.places.cell_at(near[at]).ok_or(Stop::Abandoned)?;
            self.places.candidates(id).has(cell).then_some(()).ok_or(Stop::Dead)?;
            self.places.identify(id, Place::Cell(cell));
        }
        Ok(())
    }

    fn resource(&mut self, place: Place, kind: Kind) -> Flow<Cell> {
        self.try_near_elements(place, kind)?;
        let address = self.address(place)?;
        let part = Part { kind: Some(kind), ..self.places.part(address) };
        if part.object == Cell::NIL {
            return Ok(Cell::NIL);
        }
        let is_assumed = !self.fence.cells.is_empty();
        if is_assumed && self.places.find(part).is_none() && self.places.clashes(part) {
            return Err(Stop::Dead);
        }
        self.places.cell_at(part).ok_or(Stop::Abandoned)
    }

    /// The block is a new object, or one that was freed. Either way, older pointers may turn out to point to it.
    pub(super) fn acquire(&mut self, var: &'p Var, formula: &'p Expr, state: &mut Activation) -> Flow {
        let reused = self.choices.choose(self.memory.freed.len() + 1).checked_sub(1);
        let object = reused.and_then(|at| self.memory.freed.iter().nth(at));
        let object = object.or_else(|| self.places.new_cell(Epoch::ENTRY)).ok_or(Stop::Abandoned)?;
        self.memory.freed = self.memory.freed - object.into();
        let address = Value::Loc(Place::Cell(object));
        state.scope.set(var, address.clone());
        let cells = self.support(formula, &mut state.scope)?;
        self.overwrite(cells, vec![(var, address)], state);
        state.owned |= cells;
        Ok(())
    }

    /// Lets the cells hold anything, and keeps that for the witness, with the variables that were set on the way.
    pub(super) fn overwrite(&mut self, cells: Cells, values: Vec<(&'p Var, Value)>, state: &mut Activation) {
        self.inputs.occasions += 1;
        let (occasion, epoch) = (self.inputs.occasions, self.forget(&mut state.scope.heap, cells, None));
        self.inputs.handovers.push(Summarised { occasion, site: None, epoch, values, is_allocation: true });
    }

    pub(super) fn release(
        &mut self,
        formula: &'p Expr,
        check: Option<&CheckKind>,
        site: Site,
        state: &mut Activation,
    ) -> Flow {
        let cells = self.support(formula, &mut state.scope)?;
        match check {
            Some(kind) => {
                self.require_writable(cells, kind.clone(), site, state)?;
                cells.iter().for_each(|cell| self.memory.freed |= self.places.part(cell).object.into());
            }
            None => state.frames.iter_mut().for_each(|[owned, _]| *owned = *owned - cells),
        }
        state.owned = state.owned - cells;
        Ok(())
    }

    /// Gives an integer a value: a small one, or else the least that the path allows beyond those.
    pub(super) fn pin(&mut self, term: Term) -> Flow<BigInt> {
        if let Some(value) = self.pinned_value(term) {
            return Ok(value);
        }
        if self.mentions_bound(&[term]) {
            return Err(Stop::Abandoned);
        }
        if let Node::Sum(sum) = self.terms.node(term).clone() {
            let add = |total, (part, factor): (Term, BigInt)| Ok(total + factor * self.pin(part)?);
            return sum.multiples.into_iter().try_fold(sum.constant, add);
        }
        let small = self.size + 2;
        let mut value = BigInt::from(self.choices.choose(small + 1));
        if value == small.into() {
            let bound = self.terms.int(small);
            let outside = [self.terms.less(term, Term::ZERO), self.terms.at_most(bound, term)];
            let (outside, name) = (self.terms.any(outside), self.terms.unknown(Node::UnknownInt));
            let named = self.terms.equal(name, term);
            let problem = Problem::new(&mut self.terms, [&self.facts[..], &[outside, named]].concat(), &[]);
            value = self
                .confirmer
                .solve(problem)
                .and_then(|model| model.get(&name).cloned())
                .ok_or(Stop::Dead)?;
        }
        let constant = self.terms.int(value.clone());
        let equation = self.terms.equal(term, constant);
        self.constrain(equation)?;
        self.pinned.insert(term, value.clone());
        match self.facts.iter().any(|&fact| self.pinned_truth(fact) == Some(false)) {
            true => Err(Stop::Dead),
            false => Ok(value),
        }
    }

    /// The truth of a formula, if the integers that have been given values decide it.
    pub(super) fn pinned_truth(&self, formula: Term) -> Option<bool> {
        (!self.pinned.is_empty()).then(|| self.pinned_value(formula)).flatten().map(|value| !value.is_zero())
    }

    fn pinned_value(&self, term: Term) -> Option<BigInt> {
        self.value_within(term, &mut 200)
    }

    /// Terms share their parts, so `fuel` bounds the walk.
    fn value_within(&self, term: Term, fuel: &mut usize) -> Option<BigInt> {
        *fuel = fuel.checked_sub(1)?;
        if let Some(value) = self.terms.constant(term).or_else(|| self.pinned.get(&term)) {
            return Some(value.clone());
        }
        let mut of = |&term: &Term| self.value_within(term, fuel);
        Some(match self.terms.node(term) {
            Node::UnknownBool(_) | Node::UnknownInt(_) => return None,
            Node::Bool(truth) => (*truth).into(),
            Node::Not(a) | Node::IsZero(a) => of(a)?.is_zero().into(),
            Node::AtMostZero(a) => (of(a)? <= BigInt::ZERO).into(),
            Node::And(all) => {
                let values: Vec<_> = all.iter().map(of).collect();
                let is_false = values.contains(&Some(BigInt::ZERO));
                (is_false || !values.contains(&None)).then_some(!is_false)?.into()
            }
            Node::Sum(sum) => sum
                .multiples
                .iter()
                .try_fold(sum.constant.clone(), |total, (part, factor)| Some(total + factor * of(part)?))?,
            Node::Ite(condition, a, b) => {
                let branch = if of(condition)?.is_zero() { b } else { a };
                of(branch)?
            }
            Node::Mul(a, b) => of(a)? * of(b)?,
            Node::Div(a, b) => of(a)?.checked_div_euclid(&of(b)?)?,
            Node::Mod(a, b) => of(a)?.checked_rem_euclid(&of(b)?)?,
        })
    }
}
