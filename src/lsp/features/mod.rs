//! One file for each kind of request.

pub mod actions;
pub mod completion;
pub mod definition;
pub mod formatting;
pub mod hover;
mod label_completion;
mod loads;
pub mod references;
pub mod remedy;
pub mod rename;
pub mod signature;
mod silence;
pub mod symbols;
