pub mod config;
mod finding;
pub mod format;
pub mod syntax;
mod text;
