//! One module for each buildfix command, and what they share.

pub mod all;
pub mod check;
pub mod deps;
pub mod directives;
pub mod edits;
mod foreign;
pub mod graph;
pub mod labels;
pub mod lint;
mod literals;
pub mod loading;
mod outcome;
pub mod refactor;
pub mod shared;
pub mod since;
pub mod sync;
pub mod targets;
mod verify;

pub use outcome::{Note, Outcome};

/// "1 file", "2 files".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The comment lines that a file starts with, if they speak of copyright or a licence.
fn licence_in(start_of_file: &[u8]) -> Option<String> {
    let text = crate::text::decode(start_of_file);
    let lines = text.lines().take_while(|line| line.starts_with('#'));
    let block: String = lines.flat_map(|line| [line, "\n"]).collect();
    let lowercase = block.to_lowercase();
    (lowercase.contains("copyright") || lowercase.contains("license")).then_some(block)
}
