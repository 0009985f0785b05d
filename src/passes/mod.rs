//! One module for each buildfix command.

pub mod deps;
pub mod edits;
mod outcome;
pub mod script;

pub use outcome::{Change, Outcome};
