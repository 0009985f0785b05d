//! What sources import, and which target provides it.
//!
//! [`Graph`] holds what BUILD files say. [`Analysis`] adds what sources say, and reads each only when it is asked about
//! a rule that has it.

mod analysis;
mod choice;
mod conditions;
mod cycles;
mod effects;
mod external;
mod graph;
mod guard;
mod language;
mod manifests;
mod names;
mod plan;
mod precedent;
mod providers;
mod reach;
mod rule;
pub mod scan;
mod unseen;
mod unused;

pub use analysis::{Analysis, Use};
pub use choice::{Obstacle, is_for_tests};
pub use conditions::{Branches, When};
pub use cycles::find_cycles;
pub use graph::{Graph, RuleId};
pub use language::Language;
pub use plan::{Addition, Problem};
pub use rule::{DEPENDENCY_ATTRIBUTES, Rule, Source, can_coincide};
pub use unused::Removal;
