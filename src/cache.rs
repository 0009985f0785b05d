//! A map whose values are computed once, by whichever thread asks first.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

const SHARDS: usize = 16;

enum Cell<V> {
    /// Other threads can wait for it here, without holding the shard.
    UnderWay(Arc<OnceLock<V>>),
    Ready(V),
}

impl<V> Cell<V> {
    fn value(&self) -> Option<&V> {
        match self {
            Cell::UnderWay(slot) => slot.get(),
            Cell::Ready(value) => Some(value),
        }
    }
}

type Cells<K, V> = FxHashMap<K, Cell<V>>;

pub struct Cache<K, V> {
    shards: [Mutex<Cells<K, V>>; SHARDS],
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Cache { shards: Default::default() }
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    /// `compute` must not ask for the same key, nor start parallel work that could.
    pub fn get<Q>(&self, key: &Q, compute: impl FnOnce() -> V) -> V
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        let slot = {
            let mut cells = self.shard_of(key);
            match cells.get(key) {
                Some(Cell::Ready(value)) => return value.clone(),
                Some(Cell::UnderWay(slot)) => slot.clone(),
                None => {
                    let slot = Arc::new(OnceLock::new());
                    cells.insert(key.to_owned(), Cell::UnderWay(slot.clone()));
                    slot
                }
            }
        };
        let value = slot.get_or_init(compute).clone();
        // The key may have been removed meanwhile, and asked for again.
        if let Some(cell) = self.shard_of(key).get_mut(key)
            && matches!(cell, Cell::UnderWay(own) if Arc::ptr_eq(own, &slot))
        {
            *cell = Cell::Ready(value.clone());
        }
        value
    }

    /// The value, if it has been computed. This does not wait for one that is under way.
    pub fn peek<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.shard_of(key).get(key)?.value().cloned()
    }

    pub fn remove<Q: Hash + Eq + ?Sized>(&self, key: &Q)
    where
        K: Borrow<Q>,
    {
        self.shard_of(key).remove(key);
    }

    /// All that has been computed, in no order.
    pub fn entries(&self) -> Vec<(K, V)>
    where
        K: Clone,
    {
        let mut entries = Vec::new();
        for shard in &self.shards {
            let cells = shard.lock().unwrap_or_else(PoisonError::into_inner);
            entries.extend(
                cells.iter().filter_map(|(key, cell)| Some((key.clone(), cell.value()?.clone()))),
            );
        }
        entries
    }

    fn shard_of<Q: Hash + ?Sized>(&self, key: &Q) -> MutexGuard<'_, Cells<K, V>> {
        let shard = &self.shards[(FxBuildHasher.hash_one(key) >> 32) as usize % SHARDS];
        shard.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
