//! What several languages do alike.

pub mod attributes;
pub mod lexing;
pub mod tokens;

use crate::deps::facts::Graph;
use crate::workspace::{Declarations, ReadFile};

/// Reads a manifest, with the files of the workspace at hand.
pub fn manifest<T>(graph: &Graph, read: fn(&Declarations, ReadFile) -> T) -> T {
    read(graph.declarations(), &|path| graph.workspace.read(path).ok())
}

/// A file that is absent is empty.
pub fn read_text(read: ReadFile, path: &str) -> String {
    crate::text::decode(&read(path).unwrap_or_default())
}

#[cfg(test)]
pub fn read_manifest<T>(files: &[(&str, &str)], manifest: fn(&Declarations, ReadFile) -> T) -> T {
    let read = |path: &str| Some(files.iter().find(|(own, _)| *own == path)?.1.into());
    manifest(&Declarations::read(&read), &read)
}

#[cfg(test)]
pub fn imported_names(language: &dyn crate::deps::Language, text: &str) -> Vec<String> {
    let file = crate::deps::facts::scan_file(language, "a", text.as_bytes());
    file.imports.into_iter().map(|import| import.name).collect()
}
