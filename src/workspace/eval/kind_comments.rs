//! `# gazelle:alias_kind` and `# gazelle:map_kind`, which say that a macro stands for a known kind.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Evaluator;
use crate::config::Kind;
use crate::label::PackagePath;
use crate::workspace::{Workspace, gazelle_directives};

impl Evaluator<'_> {
    /// The kind that a comment in the package's BUILD file, or in one above it, gives `name`.
    pub(super) fn commented_kind(&mut self, name: &str) -> Option<&'static Kind> {
        let (workspace, package) = (self.workspace, &self.package.as_ref()?.path);
        self.commented_kinds.get_or_insert_with(|| read(workspace, package)).get(name).copied()
    }
}

fn read(workspace: &Workspace, package: &PackagePath) -> FxHashMap<String, &'static Kind> {
    let mut kinds = FxHashMap::default();
    let upwards = Vec::from_iter(std::iter::successors(Some(package.clone()), PackagePath::parent));
    for package in upwards.iter().rev() {
        let Some(name) = workspace.build_file_of(package) else { continue };
        let Some(file) = workspace.source_with_kind_comments(Path::new(&package.file(name))) else {
            continue;
        };
        for directive in gazelle_directives(&file.tree) {
            let (kind, name) = match (directive.key.as_str(), &directive.words()[..]) {
                ("alias_kind", &[name, kind]) | ("map_kind", &[kind, name, _]) => (kind, name),
                _ => continue,
            };
            // One mapping can lead to another.
            let kind = kinds.get(kind).copied().or(Kind::named(kind));
            kinds.extend(kind.map(|kind| (name.to_string(), kind)));
        }
    }
    kinds
}
