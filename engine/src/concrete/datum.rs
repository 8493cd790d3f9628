//! Values in four bytes, so that the dataflow copies and compares them as cheaply as it can.
//!
//! Locations, truth values and small integers are their own bits. Anything else is a position in a table that
//! the workers of a process share. Between processes, and for choosing a worker, its content counts instead.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, RwLock, RwLockReadGuard};

use framelog_core::Sort;
use framelog_rules::concrete::compile::Constant;
use framelog_rules::reference::{Loc, LocSet, Value};
use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The low bits tell the kind: 1 an integer, 00 a location, 010 one of the constants, and 110 a position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Datum(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Large {
    Value(Value),
    Tuple(Arc<[Datum]>),
}

/// Each entry with its digest, which is all that is hashed.
struct Entry(u64, Large);

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1 == other.1
    }
}

impl Eq for Entry {}

impl Hash for Entry {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0);
    }
}

type Table = IndexSet<Entry, FxBuildHasher>;

static TABLE: LazyLock<RwLock<Table>> = LazyLock::new(RwLock::default);
static LEASES: Mutex<usize> = Mutex::new(0);

fn table() -> RwLockReadGuard<'static, Table> {
    TABLE.read().unwrap_or_else(PoisonError::into_inner)
}

/// Data may be used only while a lease is held. The table is emptied when the last one ends.
pub(super) struct Lease(());

impl Lease {
    pub(super) fn take() -> Self {
        *LEASES.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        Self(())
    }

    pub(super) fn entries(&self) -> usize {
        table().len()
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut leases = LEASES.lock().unwrap_or_else(PoisonError::into_inner);
        *leases -= 1;
        if *leases == 0 {
            *TABLE.write().unwrap_or_else(PoisonError::into_inner) = Table::default();
        }
    }
}

impl Datum {
    pub(super) const FALSE: Self = Self(0b00_010);
    pub(super) const TRUE: Self = Self(0b01_010);
    pub(super) const FAILED: Self = Self(0b10_010);
    pub(super) const NOTHING: Self = Self(0b11_010);

    fn intern(large: Large) -> Self {
        let entry = Entry(FxBuildHasher.hash_one(&large), large);
        let position = TABLE.write().unwrap_or_else(PoisonError::into_inner).insert_full(entry).0;
        u32::try_from(position << 3 | 0b110).map_or(Self::FAILED, Self)
    }

    fn position(self) -> Option<usize> {
        (self.0 & 0b111 == 0b110).then_some(self.0 as usize >> 3)
    }

    fn large(self) -> Option<Large> {
        self.position().map(|position| table()[position].1.clone())
    }

    pub(super) fn small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(i64::from(self.0 as i32 >> 1))
    }

    pub(super) fn int(number: i64) -> Self {
        match number.checked_mul(2).and_then(|double| i32::try_from(double).ok()) {
            Some(double) => Self(double as u32 | 1),
            None => Self::intern(Large::Value(Value::int(number))),
        }
    }

    pub(super) fn tuple(components: &[Datum]) -> Self {
        Self::intern(Large::Tuple(components.into()))
    }

    /// Anything but a tuple has none.
    pub(super) fn components(self) -> Arc<[Datum]> {
        if let Some(Large::Tuple(components)) = self.large() { components } else { Arc::default() }
    }

    /// It must be one.
    pub(super) fn value(self) -> Value {
        match (self.small(), self.large()) {
            (Some(number), _) => Value::int(number),
            (_, Some(Large::Value(value))) => value,
            _ if self.0 & 0b11 == 0 => Value::Loc(Loc(self.0 >> 2)),
            _ if self == Self::TRUE || self == Self::FALSE => Value::Bool(self == Self::TRUE),
            _ => panic!("{self:?} is no value"),
        }
    }

    /// The same in every process.
    pub(super) fn digest(self) -> u64 {
        self.position().map_or(u64::from(self.0), |position| table()[position].0)
    }
}

impl From<Datum> for u32 {
    fn from(datum: Datum) -> Self {
        datum.0
    }
}

impl From<bool> for Datum {
    fn from(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

impl From<&Value> for Datum {
    fn from(value: &Value) -> Self {
        match value {
            Value::Loc(location) => Self(location.0 << 2),
            Value::Bool(truth) => (*truth).into(),
            Value::Int(number) if let Ok(number) = i64::try_from(number) => Self::int(number),
            other => Self::intern(Large::Value(other.clone())),
        }
    }
}

impl From<&Constant> for Datum {
    fn from(constant: &Constant) -> Self {
        match constant {
            Constant::Value(value) => value.into(),
            Constant::Failed => Self::FAILED,
            Constant::Nothing => Self::NOTHING,
        }
    }
}

impl Hash for Datum {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest());
    }
}

#[derive(Serialize, Deserialize)]
enum Wire {
    Bits(u32),
    Int(BigInt),
    /// With whether it is the complement of its elements.
    Collection(Sort, bool, Vec<Datum>),
    Tuple(Arc<[Datum]>),
}

impl Serialize for Datum {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let wire = match self.large() {
            None => Wire::Bits(self.0),
            Some(Large::Tuple(components)) => Wire::Tuple(components),
            Some(Large::Value(Value::Int(number))) => Wire::Int(number),
            Some(Large::Value(value)) => {
                let complemented = matches!(value, Value::LocSet(LocSet { complemented: true, .. }));
                Wire::Collection(
                    value.sort(),
                    complemented,
                    value.elements().map(|element| (&element).into()).collect(),
                )
            }
        };
        wire.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Wire::deserialize(deserializer)? {
            Wire::Bits(bits) => Self(bits),
            Wire::Int(number) => (&Value::Int(number)).into(),
            Wire::Tuple(components) => Self::tuple(&components),
            Wire::Collection(sort, complemented, elements) => {
                match Value::collection(sort, elements.into_iter().map(Self::value)) {
                    Value::LocSet(set) => (&Value::LocSet(LocSet { complemented, ..set })).into(),
                    other => (&other).into(),
                }
            }
        })
    }
}
