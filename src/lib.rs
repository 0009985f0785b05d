pub mod cli;
pub mod config;
pub mod deps;
pub mod edit;
pub mod finding;
pub mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod label;
pub mod passes;
pub mod syntax;
pub mod text;
pub mod workspace;
