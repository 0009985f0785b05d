//! `buildfix rename`, `relabel` and `move`. They work out the whole change, evaluate it, and only
//! then hand it over.

mod derived;
mod literals;
mod mentions;
mod moving;
mod redirect;
mod references;
mod relabel;
mod rename;
mod uses;
mod verification;

pub use moving::{move_folder, move_target};
pub use relabel::{Relabel, relabel};
pub use rename::rename;
