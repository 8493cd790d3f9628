//! What each kind of the core's resources stands for, so that a counterexample can be told in C.

use framelog_core::Name;

use crate::tree::{RecordId, Type};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resource {
    pub field: Name,
    pub meaning: Meaning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Any scalar of this type, at its own address.
    Scalar(Type),
    /// One member, at the address of its struct. The kind has its offset.
    Member(RecordId, Type),
    /// A global or one of its elements, which the field's name spells.
    Global(Type),
    /// That a struct lives at the address.
    Witness(RecordId),
    /// The right to free a block of this type, or of any.
    Right(Option<Type>),
}

impl Resource {
    /// `None` unless it holds a value of C.
    pub fn ty(&self) -> Option<&Type> {
        match &self.meaning {
            Meaning::Scalar(ty) | Meaning::Member(_, ty) | Meaning::Global(ty) => Some(ty),
            Meaning::Witness(_) | Meaning::Right(_) => None,
        }
    }
}
