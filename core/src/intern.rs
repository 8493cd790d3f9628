//! Hash-consing: equal nodes get one id, so that terms share their parts and compare in constant time.

use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

/// Numbers the nodes of one [`Interner`], in the order in which they were first interned.
pub trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Implements [`Id`] for a tuple struct around a `u32`.
#[macro_export]
macro_rules! impl_id {
    ($id:ty) => {
        impl $crate::intern::Id for $id {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Interner<I, N: Eq + Hash> {
    nodes: IndexSet<N, FxBuildHasher>,
    id: PhantomData<I>,
}

impl<I, N: Eq + Hash> Default for Interner<I, N> {
    fn default() -> Self {
        Self { nodes: IndexSet::default(), id: PhantomData }
    }
}

impl<I: Id, N: Eq + Hash> Interner<I, N> {
    pub fn intern(&mut self, node: N) -> I {
        I::new(self.nodes.insert_full(node).0)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// In the order of their ids.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &N> {
        self.nodes.iter()
    }
}

impl<I: Id, N: Eq + Hash> Index<I> for Interner<I, N> {
    type Output = N;

    fn index(&self, id: I) -> &N {
        &self.nodes[id.index()]
    }
}
