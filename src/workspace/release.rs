//! Frees nested values without deep recursion. Starlark can build a list within a list a million
//! times over.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::{Deref, DerefMut};

const MAX_RECURSION: usize = 64;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static POSTPONED: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Holds something that can hold values.
#[derive(Clone, Default)]
pub struct Nested<T: Default + 'static>(pub T);

impl<T: Default> Deref for Nested<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Default> DerefMut for Nested<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: Default> Drop for Nested<T> {
    fn drop(&mut self) {
        let (content, depth) = (std::mem::take(&mut self.0), DEPTH.get());
        if depth >= MAX_RECURSION {
            return POSTPONED.with_borrow_mut(|postponed| postponed.push(Box::new(content)));
        }
        DEPTH.set(depth + 1);
        drop(content);
        while depth == 0
            && let Some(next) = POSTPONED.with_borrow_mut(Vec::pop)
        {
            drop(next);
        }
        DEPTH.set(depth);
    }
}
