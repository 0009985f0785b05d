//! What a pass hands back: findings for a person, and changes to files.

mod change;
mod code;
mod finding;
mod fix;
mod passage;

pub use change::{Change, FileVersion};
pub use code::{Code, RuleCode};
pub use finding::{Finding, Related, Severity};
pub use fix::{Fix, TextEdit};
pub use passage::Passage;
