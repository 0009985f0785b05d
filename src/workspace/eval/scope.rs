//! The variables of a file, a function or a comprehension.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use rustc_hash::FxHashMap;

use super::heap::{Container, Heap};
use super::release::Nested;
use super::value::Value;

pub type Variables = FxHashMap<Arc<[u8]>, Value>;

pub struct Scope {
    variables: RwLock<Nested<Variables>>,
    parent: Option<Arc<Scope>>,
    is_tracked: AtomicBool,
}

impl Scope {
    pub fn new(parent: Option<&Arc<Scope>>) -> Arc<Scope> {
        Arc::new(Scope {
            variables: RwLock::default(),
            parent: parent.cloned(),
            is_tracked: AtomicBool::new(false),
        })
    }

    fn read(&self) -> RwLockReadGuard<'_, Nested<Variables>> {
        self.variables.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Nested<Variables>> {
        self.variables.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_global(&self) -> bool {
        self.parent.is_none()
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

    /// The scope for a function to hold. It, or one around it, may come to hold the function.
    pub fn captured(self: &Arc<Scope>, heap: &mut Heap) -> Arc<Scope> {
        let mut next = Some(self);
        while let Some(scope) = next.filter(|scope| heap.track(scope)) {
            next = scope.parent.as_ref();
        }
        self.clone()
    }
}

impl Container for Scope {
    fn clear(&self) {
        self.replace(Variables::default());
    }

    fn is_tracked(&self) -> &AtomicBool {
        &self.is_tracked
    }
}
