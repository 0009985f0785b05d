//! Formatting: a tree becomes a draft, comments are attached to it, rewrites change it, and the
//! printer lays it out.

mod comments;
mod draft;
mod file_type;
mod line_ending;
mod order;
mod printer;
mod rewrites;
mod self_check;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

pub use comments::{Directive, Switch, line_before};
pub use file_type::{FileType, is_buildifier_name, is_starlark_name};
pub use line_ending::choose as line_ending;
pub use order::{compare_list_items, list_group};

use crate::config::FormatConfig;
use crate::diagnostic::{Code, Finding, Severity};
use crate::syntax::{SyntaxError, Tree, parse};

/// One layout can enable a rewrite or move a comment, so text is formatted until it settles. Two
/// rounds are usual.
const MAX_ROUNDS: usize = 8;

/// How to format one file.
#[derive(Clone, Copy)]
pub struct Style<'c> {
    pub file_type: FileType,
    pub config: &'c FormatConfig,
    /// The file's package. Needed only for [`FormatConfig::relative_labels`].
    pub package: Option<&'c str>,
}

impl<'c> Style<'c> {
    pub fn new(file_type: FileType, config: &'c FormatConfig) -> Style<'c> {
        Style { file_type, config, package: None }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum FormatError {
    Syntax(SyntaxError),
    /// The result failed the self-check, which is a bug in the formatter.
    SelfCheck(Fault),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    Unparsable(SyntaxError),
    CommentsChanged,
    MeaningChanged,
    Unstable,
}

impl FormatError {
    /// `source` is the text of `file` that could not be formatted.
    pub fn to_finding(&self, file: &Path, source: &[u8]) -> Finding {
        match self {
            FormatError::Syntax(error) => Finding::syntax(file, source, error),
            FormatError::SelfCheck(fault) => Finding::new(
                file,
                Severity::Failure,
                Code::SelfCheck,
                format!("left untouched, because {fault}"),
            )
            .with_help("this is a bug in buildfmt: please report it with the file"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Fault::Unparsable(error) => write!(f, "the result would not parse ({error})"),
            Fault::CommentsChanged => f.write_str("the result would not have the same comments"),
            Fault::MeaningChanged => f.write_str("the result would not have the same meaning"),
            Fault::Unstable => f.write_str("the result would change again on the next run"),
        }
    }
}

/// Formats `source`. The result is borrowed exactly when nothing changed, and has passed the
/// self-check otherwise.
pub fn format<'s>(source: &'s [u8], style: Style) -> Result<Cow<'s, [u8]>, FormatError> {
    let original = parse(source).map_err(FormatError::Syntax)?;
    Ok(reformat(&original, style)?.map_or(Cow::Borrowed(source), Cow::Owned))
}

/// Like [`format()`], for a file that has been parsed. `None` if nothing changes.
pub fn reformat(original: &Tree, style: Style) -> Result<Option<Vec<u8>>, FormatError> {
    let mut text = format_once(original, style);
    if text == original.source() {
        return Ok(None);
    }
    for _ in 0..MAX_ROUNDS {
        let result =
            parse(&text[..]).map_err(|error| FormatError::SelfCheck(Fault::Unparsable(error)))?;
        let again = format_once(&result, style);
        if again == text {
            self_check::compare(original, &result, style).map_err(FormatError::SelfCheck)?;
            return Ok(Some(again));
        }
        text = again;
    }
    Err(FormatError::SelfCheck(Fault::Unstable))
}

fn format_once(tree: &Tree, style: Style) -> Vec<u8> {
    let mut draft = draft::Draft::new(tree, style);
    comments::attach(&mut draft);
    rewrites::apply(&mut draft);
    printer::print(&draft)
}
