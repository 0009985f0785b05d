//! What BUILD files and sources say, before anything is concluded from it.

mod file;
mod graph;
mod guard;
mod repositories;
mod rule;
mod source;

pub use file::{Declaration, FileFacts, Form, Import, Need, Usage, scan_file};
pub use graph::{Graph, RuleId};
pub use guard::{Guard, System, Systems};
pub use rule::{Entry, Rule};
pub use source::Source;
