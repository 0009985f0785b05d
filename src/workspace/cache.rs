//! A map whose values are computed once, by whichever thread asks first.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

const SHARDS: usize = 16;

type Shard<K, V> = Mutex<FxHashMap<K, Arc<OnceLock<V>>>>;

pub struct Cache<K, V> {
    shards: [Shard<K, V>; SHARDS],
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
        let cell = {
            let shard = &self.shards[(FxBuildHasher.hash_one(key) >> 32) as usize % SHARDS];
            let mut cells = shard.lock().unwrap_or_else(PoisonError::into_inner);
            cells
                .get(key)
                .cloned()
                .unwrap_or_else(|| cells.entry(key.to_owned()).or_default().clone())
        };
        cell.get_or_init(compute).clone()
    }
}
