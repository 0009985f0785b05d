//! `buildfix rename` and `buildfix relabel`. Both work out the whole change, evaluate it, and only
//! then hand it over.

mod literals;
mod redirect;
mod references;
mod relabel;
mod rename;

pub use relabel::{Relabel, relabel};
pub use rename::rename;
