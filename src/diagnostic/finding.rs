//! Something that a person should look at, with its place.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use super::{Code, Fix, Passage};
use crate::syntax::{LineIndex, MAX_ERRORS, Position, Span, SyntaxError, parse_with_recovery};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The tool could not do its work here: syntax, I/O, a limit. Shown as an error; the exit
    /// status is 2.
    Failure,
    /// Bazel would reject it. The exit status is 1.
    Error,
    /// Left for a person. The exit status is 1.
    Warning,
    /// Listed on request. Shown as a warning; it does not change the exit status.
    Notice,
}

impl Severity {
    pub fn is_error(self) -> bool {
        self <= Severity::Error
    }

    /// The word that reports use.
    pub fn name(self) -> &'static str {
        if self.is_error() { "error" } else { "warning" }
    }
}

/// Findings sort by their place. Two that say the same at the same place are equal.
#[derive(Clone, Debug)]
pub struct Finding {
    pub file: PathBuf,
    /// `None` if the finding is about the whole file.
    pub passage: Option<Box<Passage>>,
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    pub related: Vec<Related>,
    pub fix: Option<Box<Fix>>,
    /// The other syntax errors of the file. They travel with the first, and are reported after it.
    pub later_errors: Vec<Finding>,
}

/// Another place that explains a finding, such as the first of two declarations.
#[derive(Clone, Debug)]
pub struct Related {
    pub file: PathBuf,
    pub passage: Passage,
    pub message: String,
}

impl Finding {
    /// A finding about a whole file. [`Finding::at`] narrows it.
    pub fn new(
        file: impl Into<PathBuf>,
        severity: Severity,
        code: Code,
        message: impl Into<String>,
    ) -> Finding {
        Finding {
            file: file.into(),
            passage: None,
            severity,
            code,
            message: message.into(),
            help: None,
            related: Vec::new(),
            fix: None,
            later_errors: Vec::new(),
        }
    }

    /// Places the finding at `span` of the file's `text`. Share `lines` between the findings of one
    /// file.
    pub fn at(self, text: &[u8], lines: &LineIndex, span: Span) -> Finding {
        self.at_passage(Passage::new(text, lines, span))
    }

    pub fn at_passage(self, passage: Passage) -> Finding {
        Finding { passage: Some(Box::new(passage)), ..self }
    }

    /// Leaves out the finding's own place, as when one call in a loop declares a name twice.
    pub fn with_related(mut self, related: impl IntoIterator<Item = Related>) -> Finding {
        let span = self.passage.as_ref().and_then(|passage| passage.span);
        let is_elsewhere = |other: &Related| other.file != self.file || other.passage.span != span;
        self.related.extend(related.into_iter().filter(is_elsewhere));
        self
    }

    pub fn with_fix(self, fix: Option<Fix>) -> Finding {
        Finding { fix: fix.map(Box::new), ..self }
    }

    pub fn with_help(self, help: impl Into<String>) -> Finding {
        Finding { help: Some(help.into()), ..self }
    }

    /// `error` is the first in `text`. The others become [`Finding::later_errors`].
    pub fn syntax(file: &Path, text: &[u8], error: &SyntaxError) -> Finding {
        let unplaced = |error: &SyntaxError| {
            Finding::new(file, Severity::Failure, Code::Syntax, &error.message)
        };
        if error.span == Span::default() {
            return unplaced(error);
        }
        let (tree, lines) = (parse_with_recovery(text), LineIndex::new(text));
        let placed = |error| unplaced(error).at(text, &lines, error.span);
        let mut later_errors: Vec<_> = tree.errors().iter().skip(1).map(placed).collect();
        if let Some(last) = later_errors.last_mut().filter(|_| tree.errors().len() == MAX_ERRORS) {
            last.help = Some(format!("no more than {MAX_ERRORS} errors are shown for a file"));
        }
        Finding { later_errors, ..placed(error) }
    }

    /// `action` completes "cannot ...".
    pub fn io(file: &Path, action: &str, error: &std::io::Error) -> Finding {
        Finding::new(file, Severity::Failure, Code::Io, format!("cannot {action}: {error}"))
    }

    /// Where it starts. For a whole file, that is the first character.
    pub fn position(&self) -> Position {
        self.passage.as_ref().map_or(Position { line: 1, column: 1 }, |passage| passage.start)
    }

    fn sort_key(&self) -> impl Ord {
        (&self.file, self.position(), self.severity, self.code, &self.message, &self.help)
    }
}

impl Ord for Finding {
    fn cmp(&self, other: &Finding) -> Ordering {
        self.sort_key().cmp(&other.sort_key())
    }
}

impl PartialOrd for Finding {
    fn partial_cmp(&self, other: &Finding) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Finding {
    fn eq(&self, other: &Finding) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Finding {}
