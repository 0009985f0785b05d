//! What a pass hands back: findings for a person, and changes to files.

mod change;
mod code;
mod finding;

pub use change::{Change, FileVersion};
pub use code::Code;
pub use finding::{Finding, Severity};
