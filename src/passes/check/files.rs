//! Checks what can be told from the text of a Starlark file, without running it.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::Bazel;
use crate::diagnostic::Severity::Error;
use crate::diagnostic::{Code, Finding, Fix};
use crate::format::FileType;
use crate::label::PackagePath;
use crate::semantic::Names;
use crate::syntax::{Node, Span};
use crate::text::{UTF8_BOM, decode};
use crate::workspace::{REPO_FILE, SelectedPackage, Site, SourceFile, Workspace, nearest_among};

const MODULE_FILE: &str = "MODULE.bazel";

/// A suggestion looks at every name of the file, so many of them would cost a square.
const MOST_SUGGESTIONS: usize = 100;

/// Checks the packages' BUILD files, all that they load, and the files at the root.
pub fn check(workspace: &Workspace, packages: &[SelectedPackage]) -> Vec<Finding> {
    let in_build_files = workspace.build_globals().collect();
    let in_bzl_files = Bazel::builtin().bzl_globals().collect();
    let loaded = workspace.loaded_files(packages.iter().map(|selected| &*selected.package));
    let build_files = packages.par_iter().filter_map(|selected| selected.package.file.as_ref());
    let mut findings: Vec<_> = build_files
        .map(|file| (file, &in_build_files))
        .chain(loaded.par_iter().map(|file| (file, &in_bzl_files)))
        .flat_map_iter(|(file, globals)| {
            undefined_names(file, globals, &in_build_files).into_iter().chain(check_text(file))
        })
        .collect();
    findings.extend(check_root_files(workspace));
    findings
}

/// Checks a BUILD file, a `.bzl` file or a file at the root, without those that it loads.
pub fn check_one(workspace: &Workspace, path: &Path) -> Vec<Finding> {
    let Ok(file) = workspace.source(path) else { return Vec::new() };
    let in_build_files = workspace.build_globals().collect();
    let mut findings = Vec::from_iter(check_text(&file));
    match FileType::of(path) {
        FileType::Build if workspace.package_of_build_file(path).is_some() => {
            findings.extend(undefined_names(&file, &in_build_files, &in_build_files));
        }
        FileType::Bzl => {
            let globals = Bazel::builtin().bzl_globals().collect();
            findings.extend(undefined_names(&file, &globals, &in_build_files));
            let label = workspace.file_label(path);
            findings.extend(label.and_then(|label| workspace.problem_of_module(&label)));
        }
        FileType::Module => {
            findings.extend(check_root_files(workspace).into_iter().filter(|it| it.file == path));
        }
        _ => {}
    }
    findings
}

fn check_text(file: &Arc<SourceFile>) -> impl Iterator<Item = Finding> + use<> {
    byte_order_mark(file).into_iter().chain(repeated_arguments(file))
}

fn byte_order_mark(file: &SourceFile) -> Option<Finding> {
    if !file.tree.source().starts_with(UTF8_BOM) {
        return None;
    }
    let message = "the file starts with a byte-order mark, which Bazel rejects";
    let edit = file.edit(Span::new(0, UTF8_BOM.len()), String::new());
    let fix = Fix { title: "remove the byte-order mark".into(), edits: vec![edit] };
    let finding = Finding::new(&file.path, Error, Code::ByteOrderMark, message);
    Some(finding.with_help("run `buildfmt -w` on the file").with_fix(Some(fix)))
}

fn repeated_arguments(file: &Arc<SourceFile>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut seen = FxHashMap::default();
    for call in file.tree.nodes().filter_map(Node::as_call) {
        for argument in call.arguments() {
            let Some(name) = argument.name else { continue };
            // By name, the last call that had it and the argument there.
            let earlier = seen.insert(name, (call.node.id(), argument.node));
            let Some((_, first)) = earlier.filter(|(id, _)| *id == call.node.id()) else {
                continue;
            };
            let message = format!("the argument `{}` is given twice", decode(name));
            findings.push(
                file.finding(argument.node.span(), Error, Code::DuplicateKey, message)
                    .with_related([Site::new(file, first).related("it is also here")])
                    .with_help("merge the two arguments, or remove one"),
            );
        }
    }
    findings
}

/// Reports the first use of each.
fn undefined_names(
    file: &SourceFile,
    globals: &FxHashSet<&str>,
    in_build_files: &FxHashSet<&str>,
) -> Vec<Finding> {
    let names = Names::of(file.tree.root());
    let (mut findings, mut seen) = (Vec::new(), FxHashSet::default());
    // Types have names of their own, which only some versions of Bazel look up.
    for reference in names.unresolved().filter(|reference| !reference.is_in_annotation) {
        let Ok(name) = str::from_utf8(reference.name()) else { continue };
        if globals.contains(name) || !seen.insert(name) {
            continue;
        }
        let nearest = || {
            let bound = names.visible_from(reference).filter_map(|it| str::from_utf8(it).ok());
            nearest_among(name, bound.chain(globals.iter().copied()))
        };
        let help = if in_build_files.contains(name) {
            format!("load it, or write `native.{name}`")
        } else if let Some(nearest) = (findings.len() < MOST_SUGGESTIONS).then(nearest).flatten() {
            format!("did you mean `{nearest}`?")
        } else {
            "load it or define it".into()
        };
        let (span, message) = (reference.node.span(), format!("`{name}` is not defined"));
        findings.push(file.finding(span, Error, Code::UndefinedName, message).with_help(help));
    }
    findings
}

/// Bazel reads these before any package, so a fault in one concerns every target.
fn check_root_files(workspace: &Workspace) -> Vec<Finding> {
    let mut pending = Vec::from([MODULE_FILE, REPO_FILE].map(String::from));
    pending.retain(|path| workspace.kind_of(path).is_some());
    let (mut findings, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(path) = pending.pop() {
        if !seen.insert(path.clone()) {
            continue;
        }
        let file = match workspace.source(Path::new(&path)) {
            Ok(file) => file,
            Err(failure) => {
                findings.push(*failure);
                continue;
            }
        };
        findings.extend(check_text(&file));
        for string in file.tree.statements().filter_map(included_string) {
            let text = decode(&string.string().unwrap_or_default());
            let Ok(label) = workspace.label(&text, &PackagePath::default()) else { continue };
            if workspace.kind_of(&label.path()).is_some() {
                pending.push(label.path());
            } else if label.is_local() {
                let message = format!("there is no file {label}");
                let finding = file.finding(string.span(), Error, Code::UnknownTarget, message);
                findings.push(finding.with_help("include a file that exists"));
            }
        }
    }
    findings
}

/// The label in `include("//a:b.MODULE.bazel")`.
fn included_string(statement: Node) -> Option<Node> {
    let call = statement.as_call().filter(|call| call.callee.ident() == Some(b"include"))?;
    Some(call.arguments().next()?.value).filter(|value| value.string().is_some())
}
