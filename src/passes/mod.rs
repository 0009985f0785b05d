//! One module for each buildfix command.

pub mod deps;
mod outcome;
pub mod script;

pub use outcome::{Change, Outcome};
