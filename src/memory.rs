//! Keeps small what a workspace holds many of.

/// Gives back a vector's spare room. It copies, because for `shrink_to_fit` the allocator leaves a
/// block as it is unless half of it is free.
pub fn trim<T>(items: &mut Vec<T>) {
    let mut exact = Vec::with_capacity(items.len());
    exact.append(items);
    *items = exact;
}
