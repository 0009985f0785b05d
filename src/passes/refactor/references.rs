//! Goes through the Starlark files of a whole workspace, to redirect references or to list them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::literals::{FileRedirect, FileRole};
use super::mentions::Mentions;
use super::redirect::Redirect;
use super::uses::{Spared, Uses};
use crate::config::LabelStyle;
use crate::diagnostic::Finding;
use crate::edit::Editor;
use crate::format::FileType;
use crate::passes::edits::edit_file;
use crate::passes::{Outcome, foreign};
use crate::workspace::Workspace;

#[derive(Clone, Copy)]
pub enum Part<'a> {
    Loads,
    Strings { spared: &'a Spared },
}

/// Edits one part of every Starlark file. Returns how many references changed.
pub fn redirect_all(workspace: &Workspace, redirect: &Redirect, part: Part) -> (Outcome, usize) {
    let uses = match part {
        Part::Loads => Uses::default(),
        Part::Strings { spared } => Uses::find(workspace, spared),
    };
    let edit = |(path, role): &(PathBuf, FileRole)| {
        let file = match workspace.source(path) {
            Ok(file) => file,
            Err(failure) if may_refer(workspace, path, redirect) => return (Err(failure), 0),
            Err(_) => return (Ok(None), 0),
        };
        let mut count = 0;
        let edited = workspace.config_for(path).and_then(|config| {
            let (seen, is_short) = (uses.in_file(path), config.label_style == LabelStyle::Short);
            let edits =
                FileRedirect { workspace, redirect, file: &file, role: *role, seen, is_short };
            edit_file(workspace, &file, &config.format, |editor: &mut Editor| {
                count = match part {
                    Part::Loads => edits.loads(editor),
                    Part::Strings { .. } => edits.strings(editor),
                };
            })
        });
        (edited, count)
    };
    let (mut outcome, mut total) = (Outcome { all_or_nothing: true, ..Outcome::default() }, 0);
    for (edited, count) in files_with_roles(workspace).par_iter().map(edit).collect::<Vec<_>>() {
        outcome.record(edited);
        total += count;
    }
    (outcome, total)
}

/// The old labels that strings still hold, but for the `spared` references.
pub fn mentions_in_strings(mentions: &Mentions, spared: &Spared) -> Vec<Finding> {
    let Mentions { workspace, redirect, .. } = *mentions;
    let uses = Uses::find(workspace, spared);
    let in_file = |(path, role): (PathBuf, FileRole)| {
        let (file, seen) = (&workspace.source(&path).ok()?, uses.in_file(&path));
        Some(FileRedirect { workspace, redirect, file, role, seen, is_short: true }.left(mentions))
    };
    files_with_roles(workspace).into_par_iter().filter_map(in_file).flatten().collect()
}

/// Whether a file that cannot be parsed could hold a reference, in which case the change cannot be
/// complete.
fn may_refer(workspace: &Workspace, path: &Path, redirect: &Redirect) -> bool {
    let Ok(bytes) = workspace.read(path) else { return true };
    let text = crate::text::decode(&bytes);
    match redirect {
        Redirect::Labels(pairs) => pairs.keys().any(|label| {
            text.contains(&label.short())
                || path.parent() == Some(Path::new(label.package.as_str()))
                    && text.contains(&*label.name)
        }),
        Redirect::Tree { from, .. } => text.contains(&format!("{}{}", from.repository, from.top)),
    }
}

/// A link that leads out of the workspace is left out. Evaluation finds what is stale in it.
fn files_with_roles(workspace: &Workspace) -> Vec<(PathBuf, FileRole)> {
    let (root, foreign) = (workspace.root(), foreign::build_files(workspace));
    let is_inside = |path| root.join(path).canonicalize().is_ok_and(|real| real.starts_with(root));
    let files = workspace.starlark_files();
    let own = files.iter().filter(|file| !file.is_link || is_inside(&file.path));
    own.filter_map(|file| Some((file.path.clone(), role_of(&file.path, &foreign)?))).collect()
}

fn role_of(path: &Path, foreign: &BTreeSet<PathBuf>) -> Option<FileRole> {
    let name = path.file_name()?.to_str()?;
    Some(match FileType::of(Path::new(name)) {
        FileType::Build if !matches!(name, "BUILD" | "BUILD.bazel") => FileRole::Foreign,
        FileType::Build if foreign.contains(path) => FileRole::Lent,
        FileType::Bzl => FileRole::Extension,
        FileType::Generic if !name.ends_with(".bazel") => return None,
        _ => FileRole::Declarations,
    })
}
