//! One module for each buildfix command, and what they share.

pub mod all;
pub mod check;
pub mod deps;
pub mod directives;
pub mod edits;
mod foreign;
mod graph;
pub mod labels;
pub mod lint;
mod literals;
pub mod loading;
mod outcome;
pub mod refactor;
pub mod shared;
pub mod since;
pub mod sync;
pub mod targets;
mod verify;

pub use outcome::{Note, Outcome};

/// "1 file", "2 files".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
