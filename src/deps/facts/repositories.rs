//! The names by which BUILD files know other repositories.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use crate::config::deps::well_known;
use crate::workspace::{Declarations, Package, Workspace};

#[derive(Default)]
pub struct Repositories {
    declarations: OnceLock<Declarations>,
    /// Those that some string of a BUILD file names.
    used: OnceLock<FxHashSet<String>>,
}

impl Repositories {
    pub fn declarations(&self, workspace: &Workspace) -> &Declarations {
        self.declarations.get_or_init(|| Declarations::of(workspace))
    }

    pub fn name_of<'a>(
        &'a self,
        module: &'a str,
        workspace: &Workspace,
        packages: &[Arc<Package>],
    ) -> Option<&'a str> {
        declared_repository(self.declarations(workspace), module).or_else(|| {
            let used = self.used.get_or_init(|| used_repositories(packages));
            usual_names(module).find(|name| used.contains(*name))
        })
    }
}

/// What BUILD files call a module, if it is declared under its own name or a customary one.
fn declared_repository<'d>(declared: &'d Declarations, module: &str) -> Option<&'d str> {
    usual_names(module).find_map(|name| declared.repositories.get(name)).map(String::as_str)
}

fn usual_names(module: &str) -> impl Iterator<Item = &str> {
    let customary = well_known().repositories.get(module).into_iter().flatten();
    std::iter::once(module).chain(customary.map(String::as_str))
}

fn used_repositories(packages: &[Arc<Package>]) -> FxHashSet<String> {
    let mut names = FxHashSet::default();
    for file in packages.iter().filter_map(|package| package.file.as_ref()) {
        for node in file.tree.nodes() {
            if let [_quote, b'@', rest @ ..] = node.text()
                && node.string().is_some()
            {
                names.extend(rest.split(|byte| b"/\"'".contains(byte)).next());
            }
        }
    }
    names.into_iter().map(crate::text::decode).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repository_goes_by_the_name_that_its_declaration_gives() {
        let files = [
            (
                "MODULE.bazel",
                "include('//deps:a.MODULE.bazel')\nbazel_dep(name = 'hidden', repo_name = None)",
            ),
            (
                "deps/a.MODULE.bazel",
                "bazel_dep(name = 'protobuf', repo_name = 'pb')\nuse_repo(ext, near = 'far')",
            ),
            (
                "WORKSPACE",
                "workspace(name = 'own')\nload('//deps:all.bzl', 'all')\nhttp_archive(name = 'io_bazel_rules_go')",
            ),
            (
                "deps/all.bzl",
                "load(':all.bzl', 'x')\ndef all():\n  maybe(http_archive, name = 'zlib')\n  alias(name = 'no')",
            ),
        ];
        let names = ["protobuf", "far", "rules_go", "zlib", "hidden", "own", "no"];
        let read = |path: &str| Some(files.iter().find(|file| file.0 == path)?.1.into());
        let declared = Declarations::read(&read);
        let found = names.map(|name| declared_repository(&declared, name).unwrap_or("-"));
        assert_eq!(found, ["pb", "near", "io_bazel_rules_go", "zlib", "-", "-", "-"]);
    }
}
