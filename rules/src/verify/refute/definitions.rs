//! Applications of definitions, with least fixpoints on cyclic heaps.
//!
//! An application that is met again while it is being evaluated is false if it is a predicate, as a shortest
//! derivation does not use its own conclusion, and endless if it is a function.

use std::rc::Rc;

use framelog_core::{Definition, DefinitionKind};
use rustc_hash::FxHashMap;

use super::evaluate::{Arguments, Evaluated};
use super::memory::{Heap, HeapId};
use super::places::Cells;
use super::run::{Flow, Run, Stop};
use super::value::{Bindings, Value};

/// The deepest that definitions may nest.
const DEPTH: usize = 300;

type Key = (*const Definition, HeapId, Arguments);

#[derive(Clone)]
struct Known {
    value: Value,
    support: Cells,
    endless: bool,
    /// The application in progress that must end before this support is complete.
    awaits: Option<usize>,
}

pub(super) struct Application<'p> {
    pub(super) definition: &'p Definition,
    pub(super) args: Arguments,
}

/// How an application stands to those that led to it.
pub(super) enum Recurrence {
    New,
    /// It is the one at this index.
    Cycle(usize),
    /// It has come back to the locations of the one at this index so often that it will hardly end.
    Spiral(usize),
}

#[derive(Default)]
pub(super) struct Instances<'p> {
    /// The applications that are being evaluated.
    active: Vec<Application<'p>>,
    /// For each of them, the support found so far, once it has been met again.
    assumed: Vec<Option<Cells>>,
    /// The outermost of them that the current one has met.
    outermost: Option<usize>,
    /// Whether the current one, if it is a function, has made a call that does not end.
    pub(super) endless: bool,
    known: FxHashMap<Key, Known>,
    /// The keys of the entries that await an application.
    provisional: Vec<Key>,
    /// The predicates that are being assumed.
    pub(super) unfolding: Vec<Application<'p>>,
}

impl<'p> Run<'_, 'p> {
    pub(super) fn apply(
        &mut self,
        definition: &'p Definition,
        mut args: Arguments,
        heap: &Rc<Heap>,
    ) -> Flow<Evaluated> {
        for arg in &mut args {
            if let Value::Loc(place) = arg {
                *place = self.places.resolved(*place);
            }
        }
        self.steps += 4;
        let key = (std::ptr::from_ref(definition), heap.id, args);
        let known = match self.instances.known.get(&key) {
            Some(known) => known.clone(),
            None => match self.recurrence(&self.instances.active, definition, &key.2)? {
                Recurrence::New => self.unfold(definition, key, heap)?,
                Recurrence::Cycle(index) => self.meet_again(definition, index),
                Recurrence::Spiral(index) => {
                    self.partial = true;
                    self.meet_again(definition, index)
                }
            },
        };
        let instances = &mut self.instances;
        let caller = instances.active.last();
        instances.endless |=
            known.endless && caller.is_some_and(|it| it.definition.group.contains(&definition.name));
        instances.outermost = instances.outermost.into_iter().chain(known.awaits).min();
        Ok(Evaluated { value: known.value, support: known.support })
    }

    pub(super) fn recurrence(
        &self,
        earlier: &[Application],
        definition: &Definition,
        args: &[Value],
    ) -> Flow<Recurrence> {
        if earlier.len() > DEPTH {
            return Err(Stop::Abandoned);
        }
        let same_location = |(a, b): (&Value, &Value)| match (a, b) {
            (Value::Loc(a), Value::Loc(b)) => self.places.resolved(*a) == self.places.resolved(*b),
            _ => true,
        };
        let same_data = |(a, b): (&Value, &Value)| matches!(a, Value::Loc(_)) || a == b;
        let (mut first, mut visits) = (None, 0);
        for (index, other) in earlier.iter().enumerate() {
            let pairs = || other.args.iter().zip(args);
            if std::ptr::eq(other.definition, definition) && pairs().all(same_location) {
                if pairs().all(same_data) {
                    return Ok(Recurrence::Cycle(index));
                }
                first = first.or(Some(index));
                visits += 1;
            }
        }
        let on_heap = args.iter().any(|arg| matches!(arg, Value::Loc(_)));
        Ok(first.filter(|_| on_heap && visits > self.size + 3).map_or(Recurrence::New, Recurrence::Spiral))
    }

    fn meet_again(&mut self, definition: &Definition, index: usize) -> Known {
        let value = Value::default_of(definition.body.sort);
        let instances = &mut self.instances;
        match definition.kind {
            DefinitionKind::Predicate => {
                let support = *instances.assumed[index].get_or_insert_default();
                Known { value, support, endless: false, awaits: Some(index) }
            }
            DefinitionKind::Function => {
                let root =
                    instances.active.iter().position(|it| definition.group.contains(&it.definition.name));
                Known { value, support: Cells::NONE, endless: true, awaits: root }
            }
        }
    }

    fn unfold(&mut self, definition: &'p Definition, key: Key, heap: &Rc<Heap>) -> Flow<Known> {
        let (index, provisional) = (self.instances.active.len(), self.instances.provisional.len());
        let outer = (
            self.instances.outermost.take(),
            std::mem::take(&mut self.instances.endless),
            self.definedness.take(),
        );
        self.instances.active.push(Application { definition, args: key.2.clone() });
        self.instances.assumed.push(None);
        let mut scope = Bindings::new(heap, &definition.params, key.2.iter().cloned());
        // A predicate on a cycle may mention its own support, which only a first pass finds.
        let (mut value, support) = loop {
            let (value, support) = self.reading(|run| run.evaluate(&definition.body, &mut scope))?;
            match &mut self.instances.assumed[index] {
                Some(assumed) if !(support - *assumed).is_empty() => *assumed |= support,
                _ => break (value, support),
            }
        };
        let instances = &mut self.instances;
        instances.active.pop();
        instances.assumed.pop();
        let (endless, awaits) =
            (instances.endless, instances.outermost.filter(|&outermost| outermost < index));
        (instances.outermost, instances.endless, self.definedness) = outer;
        if endless {
            value = Value::default_of(definition.body.sort);
        }
        let known = Known { value, support, endless, awaits };
        if awaits.is_none() {
            instances.provisional.drain(provisional..).for_each(|key| drop(instances.known.remove(&key)));
        } else if endless {
            instances.provisional.push(key.clone());
        } else {
            return Ok(known);
        }
        instances.known.insert(key, known.clone());
        Ok(known)
    }
}
