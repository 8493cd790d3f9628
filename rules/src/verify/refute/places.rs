//! Locations, each left open until a run compares it or reads through it.
//!
//! An open location that is read through becomes a known cell or the next new one, so no two runs build heaps that
//! differ only in their cells' names.

use std::ops::{BitAnd, BitOr, BitOrAssign, Not, Sub};

use framelog_core::{Class, Kind};

use super::term::{Term, Terms};
use crate::reference::{Address, Loc};

/// A location that is known to differ from all other cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cell(u8);

impl Cell {
    pub(super) const NIL: Self = Self(0);

    /// The cell that an element of a sequence of locations stands for.
    pub(super) fn numbered(terms: &Terms, element: Term) -> Self {
        Self(
            terms.constant(element).and_then(|number| number.try_into().ok()).expect("it is a cell's number"),
        )
    }

    pub(super) fn index(self) -> usize {
        self.0.into()
    }
}

/// A set of cells. Its last bit stands for all locations that never become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Cells(u128);

impl Cells {
    pub(super) const NONE: Self = Self(0);
    /// The locations that are no cell yet.
    pub(super) const UNSEEN: Self = Self(1 << Self::CAPACITY);
    const CAPACITY: usize = 127;

    pub(super) fn has(self, cell: Cell) -> bool {
        self.0 >> cell.0 & 1 == 1
    }

    pub(super) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub(super) fn is_finite(self) -> bool {
        self.0 >> Self::CAPACITY == 0
    }

    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(super) fn iter(mut self) -> impl Iterator<Item = Cell> {
        std::iter::from_fn(move || {
            let cell = (!self.is_empty()).then(|| Cell(self.0.trailing_zeros() as u8))?;
            self = self - cell.into();
            Some(cell)
        })
    }
}

impl From<Cell> for Cells {
    fn from(cell: Cell) -> Self {
        Self(1 << cell.0)
    }
}

impl BitOr for Cells {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Cells {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Cells {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Cells {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl Not for Cells {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Time, which advances at each allocation, loop head and call. Nothing points to a cell before it exists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Epoch(u32);

impl Epoch {
    pub(super) const ENTRY: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct OpenId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Cell(Cell),
    Open(OpenId),
}

#[derive(Clone)]
struct Open {
    same_as: Option<Place>,
    since: Epoch,
    excluded: Cells,
}

/// What a cell is in memory that has addresses. A plain cell is the start of its own object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub(super) object: Cell,
    pub(super) offset: i64,
    pub(super) kind: Option<Kind>,
}

#[derive(Clone)]
pub(super) struct Places {
    parts: Vec<Part>,
    /// The cells with a kind, which no pointer points to, and the witnesses among them.
    resources: Cells,
    pub(super) witnesses: Cells,
    now: Epoch,
    births: Vec<Epoch>,
    open: Vec<Open>,
    apart: Vec<[OpenId; 2]>,
}

impl Places {
    pub(super) fn new() -> Self {
        let (parts, [resources, witnesses]) =
            (vec![Part { object: Cell::NIL, offset: 0, kind: None }], [Cells::NONE; 2]);
        Self {
            parts,
            resources,
            witnesses,
            now: Epoch::ENTRY,
            births: vec![Epoch::ENTRY],
            open: Vec::new(),
            apart: Vec::new(),
        }
    }

    pub(super) fn now(&self) -> Epoch {
        self.now
    }

    pub(super) fn next_epoch(&mut self) -> Epoch {
        self.now.0 += 1;
        self.now
    }

    pub(super) fn birth(&self, cell: Cell) -> Epoch {
        self.births[cell.index()]
    }

    /// All cells so far, nil included.
    pub(super) fn cells(&self) -> Cells {
        Cells((1 << self.births.len()) - 1)
    }

    /// `None` if there is no room for one more.
    pub(super) fn new_cell(&mut self, birth: Epoch) -> Option<Cell> {
        let cell = (self.births.len() < Cells::CAPACITY).then_some(Cell(self.births.len() as u8))?;
        self.births.push(birth);
        self.parts.push(Part { object: cell, offset: 0, kind: None });
        if birth > Epoch::ENTRY {
            self.open
                .iter_mut()
                .filter(|open| open.since < birth)
                .for_each(|open| open.excluded |= cell.into());
        }
        Some(cell)
    }

    pub(super) fn addresses(&self) -> Cells {
        self.cells() - self.resources
    }

    pub(super) fn part(&self, cell: Cell) -> Part {
        self.parts[cell.index()]
    }

    pub(super) fn find(&self, part: Part) -> Option<Cell> {
        self.parts.iter().position(|&other| other == part).map(|index| Cell(index as u8))
    }

    /// It is as old as its object. `None` if there is no room for one more.
    pub(super) fn cell_at(&mut self, part: Part) -> Option<Cell> {
        self.find(part).or_else(|| {
            let cell = self.new_cell(self.birth(part.object))?;
            self.parts[cell.index()] = part;
            if let Some(kind) = part.kind {
                self.resources |= cell.into();
                self.witnesses |= if kind.class == Class::Witness { cell.into() } else { Cells::NONE };
            }
            Some(cell)
        })
    }

    /// Whether a resource could not be owned together with one that has been seen.
    pub(super) fn clashes(&self, part: Part) -> bool {
        let address = |Part { object, offset, kind }| Address { object: Loc(object.0.into()), offset, kind };
        self.parts.iter().any(|&other| address(part).clashes(address(other)))
    }

    pub(super) fn new_open(&mut self, since: Epoch) -> Place {
        let later = self.cells().iter().filter(|&cell| self.birth(cell) > since);
        let excluded =
            if since == self.now { Cells::NONE } else { later.fold(Cells::NONE, |all, c| all | c.into()) };
        self.open.push(Open { same_as: None, since, excluded });
        Place::Open(OpenId(self.open.len() as u32 - 1))
    }

    fn entry(&mut self, id: OpenId) -> &mut Open {
        &mut self.open[id.0 as usize]
    }

    pub(super) fn since(&self, id: OpenId) -> Epoch {
        self.open[id.0 as usize].since
    }

    /// The cells that an open location may still turn out to be.
    pub(super) fn candidates(&self, id: OpenId) -> Cells {
        self.addresses() - self.open[id.0 as usize].excluded
    }

    /// The methods below take places in this form.
    pub(super) fn resolved(&self, mut place: Place) -> Place {
        while let Place::Open(id) = place
            && let Some(other) = self.open[id.0 as usize].same_as
        {
            place = other;
        }
        place
    }

    pub(super) fn equality(&self, a: Place, b: Place) -> Option<bool> {
        let possible = match (a, b) {
            _ if a == b => return Some(true),
            (Place::Cell(_), Place::Cell(_)) => false,
            (Place::Open(id), Place::Cell(cell)) | (Place::Cell(cell), Place::Open(id)) => {
                self.candidates(id).has(cell)
            }
            (Place::Open(a), Place::Open(b)) => {
                !self.apart.iter().any(|&pair| pair == [a, b] || pair == [b, a])
            }
        };
        (!possible).then_some(false)
    }

    /// Settles an [equality](Self::equality) that is still open.
    pub(super) fn settle(&mut self, a: Place, b: Place, equal: bool) {
        match (a, b) {
            (Place::Open(id), other) | (other, Place::Open(id)) if equal => self.identify(id, other),
            (Place::Open(a), Place::Open(b)) => self.apart.push([a, b]),
            (Place::Open(id), Place::Cell(cell)) | (Place::Cell(cell), Place::Open(id)) => {
                self.exclude(id, cell.into())
            }
            (Place::Cell(_), Place::Cell(_)) => {}
        }
    }

    pub(super) fn exclude(&mut self, id: OpenId, cells: Cells) {
        self.entry(id).excluded |= cells;
    }

    pub(super) fn identify(&mut self, id: OpenId, place: Place) {
        self.entry(id).same_as = Some(place);
        if let Place::Open(other) = place {
            let Open { since, excluded, .. } = *self.entry(id);
            self.exclude(other, excluded);
            self.entry(other).since = since.min(self.since(other));
        }
        let rivals: Vec<[OpenId; 2]> = self.apart.extract_if(.., |pair| pair.contains(&id)).collect();
        for [a, b] in rivals {
            self.settle(Place::Open(if a == id { b } else { a }), place, false);
        }
    }

    /// The cell that `place` is, making it nil if it is open and may be, and otherwise a cell of its own.
    pub(super) fn close(&mut self, place: Place) -> Option<Cell> {
        let id = match self.resolved(place) {
            Place::Cell(cell) => return Some(cell),
            Place::Open(id) => id,
        };
        let cell = if self.candidates(id).has(Cell::NIL) { Cell::NIL } else { self.new_cell(Epoch::ENTRY)? };
        self.identify(id, Place::Cell(cell));
        Some(cell)
    }
}
