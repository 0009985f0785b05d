//! The code of `buildfmt` and `buildfix`. Their command lines are the interface: this library exports only their
//! entry points. `docs/architecture.md` describes the layers.

mod cache;
mod cli;
mod compat;
mod config;
mod deps;
mod diagnostic;
mod edit;
mod files;
mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
mod label;
mod languages;
mod lint;
mod lsp;
mod memory;
mod passes;
mod semantic;
mod syntax;
mod text;
mod workspace;

pub use cli::{buildfix_main, buildfmt_main};
