//! Frees the values that refer to each other.
//!
//! Values are counted references, and a cycle among them would never be freed. A value can come to
//! hold itself in only two ways: a function is stored in a scope that it captured, or a list or
//! dict is changed after it was made. So emptying those scopes, lists and dicts breaks every cycle.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

/// Something that can close a cycle.
pub trait Container: Send + Sync {
    fn clear(&self);

    /// Set once a heap has it.
    fn is_tracked(&self) -> &AtomicBool;
}

/// The containers of one file's evaluation. Dropping it empties them, so it must outlive every use
/// of that file's values.
#[derive(Default)]
pub struct Heap {
    containers: Vec<Weak<dyn Container>>,
}

impl Heap {
    /// Says whether it is new. One that a loaded module has stays with that module.
    pub fn track<C: Container + 'static>(&mut self, container: &Arc<C>) -> bool {
        let is_tracked = container.is_tracked();
        if is_tracked.load(Ordering::Relaxed) {
            return false;
        }
        is_tracked.store(true, Ordering::Relaxed);
        // Most are freed without help. Room for as many again keeps this sweep rare.
        if self.containers.len() == self.containers.capacity() {
            self.containers.retain(|container| container.strong_count() > 0);
            self.containers.reserve(self.containers.len());
        }
        self.containers.push(Arc::<C>::downgrade(container));
        true
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.containers.iter().filter_map(Weak::upgrade).for_each(|container| container.clear());
    }
}
