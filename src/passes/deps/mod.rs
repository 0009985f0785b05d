//! `add-deps` and `remove-deps`.
