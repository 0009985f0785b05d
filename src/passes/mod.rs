//! One module for each buildfix command.

mod outcome;
pub mod script;

pub use outcome::{Change, Outcome};
