//! Finds the BUILD files that the workspace keeps for other repositories.
//!
//! With `build_file = "//vendor/z:BUILD"`, that file is read at the root of the other repository,
//! and `//vendor/z:x` in it would name nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use rayon::prelude::*;

use crate::files::BUILD_FILES;
use crate::syntax::Node;
use crate::workspace::{SourceFile, Workspace};

/// By their paths from the root. Repository rules and module extensions are not run, so this goes
/// by how their calls look.
pub fn build_files(workspace: &Workspace) -> BTreeSet<PathBuf> {
    let may_name_one = |path: &Path| {
        let has_word =
            |text: Vec<u8>| text.contains_str("build_file") || text.contains_str("BUILD");
        !BUILD_FILES.iter().any(|name| path.ends_with(name))
            && workspace.read(path).is_ok_and(has_word)
    };
    let files = workspace.starlark_files().into_par_iter().filter(|file| may_name_one(&file.path));
    let sources = files.filter_map(|file| workspace.source(&file.path).ok());
    sources.flat_map_iter(|source| named_in(workspace, &source)).collect()
}

fn named_in(workspace: &Workspace, file: &SourceFile) -> Vec<PathBuf> {
    let constant = |name: Node| {
        let mut assignments = file.tree.statements().filter_map(Node::as_assign);
        let name = name.ident()?;
        Some(assignments.rfind(|assign| assign.target.ident() == Some(name))?.value)
    };
    let values = file.tree.nodes().filter_map(build_file_value);
    let nodes = values.flat_map(Node::subtree).flat_map(|it| constant(it).unwrap_or(it).subtree());
    let labels = nodes.filter_map(|node| {
        workspace.label(str::from_utf8(&node.string()?).ok()?, &file.package).ok()
    });
    labels.filter(|label| label.is_local()).map(|label| label.path().into()).collect()
}

/// The `x` of `build_file = x`, of `"build_file": x`, and of `ctx.symlink(x, "BUILD")` or
/// `ctx.template("BUILD", x)`.
fn build_file_value(node: Node) -> Option<Node> {
    let is_build = |node: Node| {
        node.string().is_some_and(|name| BUILD_FILES.iter().any(|it| it.as_bytes() == &*name))
    };
    if let Some(keyword) = node.as_keyword() {
        return (keyword.name.text() == b"build_file").then_some(keyword.value);
    }
    if let Some(entry) = node.as_entry() {
        return (*entry.key.string()? == *b"build_file").then_some(entry.value);
    }
    let call = node.as_call()?;
    let mut values = call.arguments().map(|argument| argument.value);
    let (first, second) = (values.next()?, values.next()?);
    match call.callee.as_dot()?.name.text() {
        b"symlink" => is_build(second).then_some(first),
        b"template" => is_build(first).then_some(second),
        _ => None,
    }
}
