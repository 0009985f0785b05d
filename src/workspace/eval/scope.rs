//! The variables of a file, a function or a comprehension.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use rustc_hash::FxHashMap;

use super::release::Nested;
use super::value::Value;

pub type Variables = FxHashMap<Arc<[u8]>, Value>;

pub struct Scope {
    variables: RwLock<Nested<Variables>>,
    parent: Option<Arc<Scope>>,
}

impl Scope {
    pub fn new(parent: Option<&Arc<Scope>>) -> Arc<Scope> {
        Arc::new(Scope { variables: RwLock::default(), parent: parent.cloned() })
    }

    fn read(&self) -> RwLockReadGuard<'_, Nested<Variables>> {
        self.variables.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Nested<Variables>> {
        self.variables.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, name: &[u8]) -> Option<Value> {
        std::iter::successors(Some(self), |scope| scope.parent.as_deref())
            .find_map(|scope| scope.read().get(name).cloned())
    }

    pub fn set(&self, name: &[u8], value: Value) {
        let mut variables = self.write();
        match variables.get_mut(name) {
            Some(slot) => *slot = value,
            None => drop(variables.insert(name.into(), value)),
        }
    }

    pub fn snapshot(&self) -> Variables {
        self.read().0.clone()
    }

    pub fn replace(&self, variables: Variables) -> Variables {
        std::mem::replace(&mut self.write().0, variables)
    }

    /// A function holds the scope that holds it, so a file's scope is freed only after this.
    pub fn clear(&self) {
        self.replace(Variables::default());
    }
}
