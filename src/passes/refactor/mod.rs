//! `buildfix rename` and `buildfix relabel`. Both work out the whole change, evaluate it, and only
//! then hand it over.

mod derived;
mod literals;
mod mentions;
mod redirect;
mod references;
mod relabel;
mod rename;
mod uses;
mod verification;

pub use relabel::{Relabel, relabel};
pub use rename::rename;
