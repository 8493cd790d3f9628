//! Differential dataflow's arrangements, tuned for the large batches that loading a heap makes.

use std::hash::Hash;
use std::marker::PhantomData;
use std::rc::Rc;

use differential_dataflow::batcher::merge::Sealer;
use differential_dataflow::batcher::{Batcher, Extract};
use differential_dataflow::consolidation::consolidate_updates;
use differential_dataflow::lattice::Lattice;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::BatchContainer;
use differential_dataflow::trace::implementations::ord_neu::{
    OrdKeyBatch, OrdKeyBuilder, OrdValBatch, OrdValBuilder,
};
use differential_dataflow::trace::implementations::spine_fueled::Spine;
use differential_dataflow::{ExchangeData, VecCollection};
use timely::progress::frontier::AntichainRef;
use timely::progress::{Antichain, Timestamp};

use super::Diff;

type Updates<D, T> = Vec<(D, T, Diff)>;
type Layout<K, V, T> = (Vec<K>, Vec<V>, Vec<T>, Vec<Diff>, Offsets);

type Pairs<K, V, T> = Spine<Rc<OrdValBatch<Layout<K, V, T>>>>;
type Keys<K, T> = Spine<Rc<OrdKeyBatch<Layout<K, (), T>>>>;
type KeysBuilder<K, T> = OrdKeyBuilder<Layout<K, (), T>, Updates<(K, ()), T>>;

pub(super) fn by_key<'scope, T: Timestamp + Lattice, K: ExchangeData + Hash, V: ExchangeData>(
    pairs: VecCollection<'scope, T, (K, V), Diff>,
) -> Arranged<'scope, TraceAgent<Pairs<K, V, T>>> {
    pairs.arrange(|_, _| Sorter::<_, _, OrdValBuilder<Layout<K, V, T>, _>>::new())
}

/// One copy of each key whose count `suffices`.
pub(super) fn distinct<'scope, T: Timestamp + Lattice, K: ExchangeData + Hash>(
    keys: VecCollection<'scope, T, K, Diff>,
    suffices: impl Fn(&K, Diff) -> bool + 'static,
) -> VecCollection<'scope, T, K, Diff> {
    keys.map(|key| (key, ()))
        .arrange::<_, Keys<K, T>>(|_, _| Sorter::<_, _, KeysBuilder<K, T>>::new())
        .reduce_abelian::<_, KeysBuilder<K, T>, Keys<K, T>, _, _>(
            "Distinct",
            move |key, counts, out| out.extend(suffices(key, counts[0].1).then_some(((), 1))),
            |chunk, key, updates| {
                chunk.clear();
                chunk.extend(updates.drain(..).map(|((), time, diff)| ((key.clone(), ()), time, diff)));
            },
        )
        .as_collection(|key, ()| key.clone())
}

/// Sorts a round's updates all at once, which is quicker than the stock batcher's merging of small runs.
struct Sorter<D, T, Builder> {
    updates: Updates<D, T>,
    /// How many there were when they were last consolidated.
    consolidated: usize,
    frontier: Antichain<T>,
    builder: PhantomData<Builder>,
}

impl<D: Ord, T: Timestamp, Builder> Sorter<D, T, Builder> {
    /// So many updates may wait unconsolidated. It bounds the memory that repeats take.
    const SLACK: usize = 1 << 22;

    fn new() -> Self {
        Self { updates: Vec::new(), consolidated: 0, frontier: Antichain::new(), builder: PhantomData }
    }
}

impl<D: Ord, T: Timestamp, Builder: Sealer<Updates<D, T>>> Batcher<Updates<D, T>> for Sorter<D, T, Builder> {
    fn insert(&mut self, updates: &mut Updates<D, T>) {
        self.updates.append(updates);
        if self.updates.len() > 2 * self.consolidated + Self::SLACK {
            consolidate_updates(&mut self.updates);
            self.consolidated = self.updates.len();
        }
    }
}

impl<D: Ord, T: Timestamp, Builder: Sealer<Updates<D, T>>> Extract for Sorter<D, T, Builder> {
    type Time = T;
    type Output = Builder::Output;

    fn extract<'a>(&'a mut self, upper: AntichainRef<'_, T>) -> (Option<Self::Output>, AntichainRef<'a, T>) {
        let mut ready = std::mem::take(&mut self.updates);
        consolidate_updates(&mut ready);
        self.updates.extend(ready.extract_if(.., |(_, time, _)| upper.less_equal(time)));
        self.consolidated = self.updates.len();
        self.frontier.clear();
        self.updates.iter().for_each(|(_, time, _)| _ = self.frontier.insert_ref(time));
        (Builder::seal(&mut vec![ready]), self.frontier.borrow())
    }
}

/// Positions within a batch. The stock list also holds larger ones, at the price of a call for each.
pub(super) struct Offsets(Vec<u32>);

impl BatchContainer for Offsets {
    type Owned = usize;
    type ReadItem<'a> = usize;

    fn into_owned<'a>(item: Self::ReadItem<'a>) -> usize {
        item
    }

    fn reborrow<'b, 'a: 'b>(item: Self::ReadItem<'a>) -> Self::ReadItem<'b> {
        item
    }

    #[inline]
    fn push_ref(&mut self, item: usize) {
        self.0.push(item.try_into().expect("memory runs out before a batch has 2³² updates"));
    }

    #[inline]
    fn push_own(&mut self, item: &usize) {
        self.push_ref(*item);
    }

    fn clear(&mut self) {
        self.0.clear();
    }

    fn with_capacity(size: usize) -> Self {
        Self(Vec::with_capacity(size))
    }

    fn merge_capacity(first: &Self, second: &Self) -> Self {
        Self::with_capacity(first.len() + second.len())
    }

    #[inline]
    fn index(&self, index: usize) -> usize {
        self.0[index] as usize
    }

    #[inline]
    fn len(&self) -> usize {
        self.0.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Plain;

    impl Sealer<Updates<u8, u32>> for Plain {
        type Output = Updates<u8, u32>;

        fn seal(chain: &mut Vec<Self::Output>) -> Option<Self::Output> {
            chain.pop()
        }
    }

    #[test]
    fn repeats_do_not_pile_up_and_later_times_wait() {
        type Small = Sorter<u8, u32, Plain>;
        let (mut sorter, chunk) = (Small::new(), [(7, 0, 1), (7, 2, 1), (3, 1, 1), (3, 1, -1)].repeat(1_024));
        let chunks = Small::SLACK / chunk.len() + 10;
        (0..chunks).for_each(|_| sorter.insert(&mut chunk.clone()));
        assert!(sorter.updates.len() < 10 * chunk.len());
        let (count, upper) = (1_024 * chunks as Diff, [Antichain::from_elem(1), Antichain::new()]);
        let (ready, waiting) = sorter.extract(upper[0].borrow());
        assert_eq!((ready, &*waiting), (Some(vec![(7, 0, count)]), &[2][..]));
        let (ready, waiting) = sorter.extract(upper[1].borrow());
        assert_eq!((ready, &*waiting), (Some(vec![(7, 2, count)]), &[][..]));
    }
}
