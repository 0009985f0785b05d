//! What several languages do alike.

pub mod attributes;
pub mod hubs;
pub mod lexing;
pub mod loading;
pub mod tokens;

use crate::deps::facts::Graph;
use crate::deps::resolution::Verdict;
use crate::label::Label;
use crate::workspace::{Declarations, ReadFile};

/// Reads a manifest, with the files of the workspace at hand.
pub fn manifest<T>(graph: &Graph, read: fn(&Declarations, ReadFile) -> T) -> T {
    read(graph.declarations(), &|path| graph.workspace.read(path).ok())
}

/// A file that is absent is empty.
pub fn read_text(read: ReadFile, path: &str) -> String {
    crate::text::decode(&read(path).unwrap_or_default())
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
