//! What several languages do alike.

pub mod attributes;
pub mod hubs;
pub mod lexing;
pub mod loading;
pub mod moving;
pub mod strings;
pub mod tokens;

use std::io::ErrorKind;
use std::path::Path;

use crate::deps::facts::Graph;
use crate::deps::resolution::Verdict;
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::syntax::{LineIndex, Span};
use crate::workspace::{Declarations, Package, ReadFile};

/// Reads a manifest, with the files of the workspace at hand.
pub fn manifest<T>(graph: &Graph, read: fn(&Declarations, ReadFile) -> T) -> T {
    read(graph.declarations(), &|path| graph.workspace.read(path).ok())
}

/// A file that is absent is empty.
pub fn read_text(read: ReadFile, path: &str) -> String {
    crate::text::decode(&read(path).unwrap_or_default())
}

/// Why a manifest that a declaration names gave no text. It is no failure that one is absent: a
/// rule or another repository may supply it.
pub fn unread(graph: &Graph, path: &str) -> Option<Finding> {
    let error = graph.workspace.read(path).err()?;
    if error.kind() != ErrorKind::NotFound {
        return Some(Finding::io(Path::new(path), "read the file", &error));
    }
    let message =
        "this list of dependencies is not in the workspace, so what it holds is not known";
    Some(Finding::new(path, Severity::Notice, Code::MissingSource, message))
}

/// Why a manifest does not parse.
pub struct Malformed {
    pub message: String,
    /// In the text that was parsed.
    pub offset: usize,
}

impl Malformed {
    /// For a parser that counts lines from one, and the bytes of a line from zero.
    pub fn at(text: &str, line: usize, column: usize, message: String) -> Malformed {
        let before = text.split_inclusive('\n').take(line.saturating_sub(1));
        Malformed { message, offset: before.map(str::len).sum::<usize>() + column }
    }
}

/// Parses a file. One that is absent or blank gives the default, and so does one that is malformed,
/// which is added to `problems`.
pub fn parse_file<T: Default>(
    read: ReadFile,
    path: &str,
    parse: fn(&str) -> Result<T, Malformed>,
    problems: &mut Vec<Finding>,
) -> T {
    let text = read_text(read, path);
    if text.trim().is_empty() {
        return T::default();
    }
    parse(&text).unwrap_or_else(|Malformed { message, offset }| {
        let (text, at) = (text.as_bytes(), offset.min(text.len()));
        let finding = Finding::new(path, Severity::Failure, Code::Syntax, message);
        let finding = finding.at(text, &LineIndex::new(text), Span::new(at, at));
        problems.push(finding.with_help("correct the file, or generate it again"));
        T::default()
    })
}

/// Whether the text of a package's BUILD file holds a word, in a comment too.
pub fn package_mentions(package: &Package, word: &str) -> bool {
    let text = package.file.as_ref().map(|file| file.tree.source());
    text.is_some_and(|text| memchr::memmem::find(text, word.as_bytes()).is_some())
}

/// What precedent says, without the labels that a manifest shows not to hold the import.
pub fn without_refuted(mut precedent: Verdict, is_refuted: impl Fn(&Label) -> bool) -> Verdict {
    precedent.providers.retain(|label| !is_refuted(label));
    precedent.alternatives.retain(|label| !is_refuted(label));
    precedent
}

#[cfg(test)]
pub fn read_manifest<T>(files: &[(&str, &str)], manifest: fn(&Declarations, ReadFile) -> T) -> T {
    let read = |path: &str| Some(files.iter().find(|(own, _)| *own == path)?.1.into());
    manifest(&Declarations::read(&read), &read)
}

#[cfg(test)]
pub fn imported_names(language: &dyn crate::deps::Language, text: &str) -> Vec<String> {
    let file = crate::deps::facts::scan_file(language, "a", text.as_bytes());
    let real =
        file.imports.into_iter().filter(|it| it.need != crate::deps::facts::Need::Incidental);
    real.map(|import| import.name).collect()
}
