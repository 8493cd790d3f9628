//! Heaps whose unwritten fields, like uninterpreted symbols, get their values when they are first read.

use std::rc::Rc;
use std::sync::Arc;

use framelog_core::{Expr, Name, Sort};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::places::{Cell, Cells, Epoch};
use super::run::{Flow, Run, Stop};
use super::value::Value;

/// Tells apart the heaps of one run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct HeapId(u32);

#[derive(Clone, Default)]
pub(super) struct Heap {
    pub(super) id: HeapId,
    /// Cells born after this have default fields.
    epoch: Epoch,
    written: Vec<(Cell, Name, Value)>,
    /// Oldest first.
    forgotten: Vec<Forgotten>,
}

#[derive(Clone)]
struct Forgotten {
    epoch: Epoch,
    cells: Cells,
    /// `None` stands for all.
    fields: Option<Arc<[Name]>>,
}

impl Forgotten {
    fn covers(&self, cell: Cell, field: &Name) -> bool {
        self.cells.has(cell) && self.fields.as_ref().is_none_or(|fields| fields.contains(field))
    }
}

/// An uninterpreted symbol's value at some arguments.
pub(super) struct Interpretation<'p> {
    pub(super) symbol: &'p Name,
    pub(super) args: Vec<Value>,
    pub(super) value: Value,
}

#[derive(Default)]
pub(super) struct Memory<'p> {
    /// What each field that has been read held at entry, or just after it was forgotten.
    pub(super) revealed: IndexMap<(Epoch, Cell, &'p Name), Value, FxBuildHasher>,
    pub(super) symbols: Vec<Interpretation<'p>>,
    /// The cells that `alloc()` gave.
    pub(super) allocated: Cells,
    /// The objects that have been released, and not acquired again.
    pub(super) freed: Cells,
    last_heap: HeapId,
}

impl<'p> Run<'_, 'p> {
    pub(super) fn load(&mut self, heap: &Heap, cell: Cell, field: &'p Name, sort: Sort) -> Flow<Value> {
        self.stored(heap, cell, field, sort).or_else(|epoch| {
            let value = self.unknown(sort, epoch)?;
            if let Some(range) = self.theory.fields[field].storage.as_ref().and_then(|it| it.range.clone()) {
                let [least, greatest] = range.map(|bound| self.terms.int(bound));
                for bound in
                    [self.terms.at_most(least, value.term()), self.terms.at_most(value.term(), greatest)]
                {
                    self.constrain(bound)?;
                }
            }
            self.memory.revealed.insert((epoch, cell, field), value.clone());
            Ok(value)
        })
    }

    /// A field's value or, if it has none yet, the time since which it has had whatever it will get.
    pub(super) fn stored(
        &self,
        heap: &Heap,
        cell: Cell,
        field: &'p Name,
        sort: Sort,
    ) -> Result<Value, Epoch> {
        if let Some((.., value)) = heap.written.iter().find(|(at, name, _)| *at == cell && name == field) {
            return Ok(value.clone());
        }
        let birth = self.places.birth(cell);
        let epoch = match heap.forgotten.iter().rfind(|forgotten| forgotten.covers(cell, field)) {
            Some(forgotten) => forgotten.epoch,
            None if cell == Cell::NIL || birth > heap.epoch || self.memory.allocated.has(cell) => {
                return Ok(Value::default_of(sort));
            }
            None => birth,
        };
        self.memory.revealed.get(&(epoch, cell, field)).cloned().ok_or(epoch)
    }

    fn edit<'h>(&mut self, heap: &'h mut Rc<Heap>) -> &'h mut Heap {
        self.memory.last_heap.0 += 1;
        self.steps += heap.written.len() as u64 / 4;
        let heap = Rc::make_mut(heap);
        heap.id = self.memory.last_heap;
        heap
    }

    pub(super) fn store(&mut self, heap: &mut Rc<Heap>, cell: Cell, field: &Name, value: Value) {
        let written = &mut self.edit(heap).written;
        written.retain(|(at, name, _)| *at != cell || name != field);
        written.push((cell, field.clone(), value));
    }

    pub(super) fn allocate(&mut self) -> Flow<Cell> {
        let epoch = self.places.next_epoch();
        let cell = self.places.new_cell(epoch).ok_or(Stop::Abandoned)?;
        self.memory.allocated |= cell.into();
        Ok(cell)
    }

    /// Lets these fields of `cells`, or else all, hold anything from a new epoch on, which it returns.
    pub(super) fn forget(&mut self, heap: &mut Rc<Heap>, cells: Cells, fields: Option<Arc<[Name]>>) -> Epoch {
        let epoch = self.places.next_epoch();
        let heap = self.edit(heap);
        heap.epoch = epoch;
        let forgotten = Forgotten { epoch, cells, fields };
        heap.written.retain(|(cell, field, _)| !forgotten.covers(*cell, field));
        heap.forgotten.push(forgotten);
        epoch
    }

    pub(super) fn interpret(&mut self, expr: &Expr, symbol: &'p Name, args: Vec<Value>) -> Flow<Value> {
        if self.mentions_bound(&args.iter().flat_map(Value::terms).collect::<Vec<_>>()) {
            return Err(Stop::Abandoned);
        }
        let earlier = self.memory.symbols.iter().filter(|earlier| earlier.symbol == symbol);
        let earlier: Vec<_> = earlier.map(|earlier| (earlier.args.clone(), earlier.value.clone())).collect();
        if let Some((_, value)) = earlier.iter().find(|(others, _)| *others == args) {
            return Ok(value.clone());
        }
        let value = self.unknown(expr.sort, Epoch::ENTRY)?;
        for (others, result) in earlier {
            let equalities: Vec<_> = args.iter().zip(&others).map(|(a, b)| self.equal(a, b)).collect();
            let same_args = self.terms.all(equalities);
            if matches!(expr.sort, Sort::Int | Sort::Bool) {
                let same_value = self.equal(&value, &result);
                let congruence = self.terms.implies(same_args, same_value);
                self.constrain(congruence)?;
            } else if self.decide(same_args, &expr.kind)? {
                return Ok(result);
            }
        }
        self.memory.symbols.push(Interpretation { symbol, args, value: value.clone() });
        Ok(value)
    }
}
