//! Moves a folder, with all the packages in it.

use super::super::redirect::{PackageTree, Redirect};
use super::super::references::{Part, redirect_all};
use super::super::uses::Spared;
use super::{Move, Refusal, refused, settling, visibility};
use crate::deps::facts::Graph;
use crate::deps::moving::Relocation;
use crate::label::{Label, PackagePath, Repository};
use crate::languages;
use crate::passes::{Outcome, counted};
use crate::workspace::{EntryKind, Workspace};

pub fn move_folder(
    workspace: &Workspace,
    from: &PackagePath,
    to: &PackagePath,
) -> Result<Outcome, String> {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    carry_out(&Graph::new(workspace, &packages, &languages), from, to).map_err(refused)
}

fn carry_out(graph: &Graph, from: &PackagePath, to: &PackagePath) -> Result<Outcome, Refusal> {
    let workspace = graph.workspace;
    let mut work = Move::new(graph, relocation(workspace, from, to)?);
    let mut inside = graph.packages.iter().filter(|package| from.contains(&package.path));
    if let Some(failure) = inside.find_map(|package| package.failures().next()) {
        return Err(format!("{}: {}", failure.file.display(), failure.message));
    }
    for package in graph.packages.iter().filter(|package| from.contains(&package.path)) {
        let new = work.new_package(&package.path);
        if let Some(taken) = workspace.package(&new).filter(|_| !from.contains(&new)) {
            return Err(format!("{} exists already", taken.build_file.display()));
        }
    }
    work.move_files()?;
    follow_loose_files(&mut work, from)?;
    let tree = |top: &PackagePath| PackageTree { repository: Repository::Main, top: top.clone() };
    let redirect = Redirect::Tree { from: tree(from), to: tree(to) };
    work.redirect(&redirect)?;
    settling::settle_rules(&mut work)?;
    visibility::widen(&mut work)?;
    let files = counted(work.relocation.files.len(), "file");
    work.note("moved", "move", &format!("{} to {}: {files}", from.as_str(), to.as_str()));
    work.finish(&redirect, None)
}

impl Move<'_> {
    pub(super) fn redirect(&mut self, redirect: &Redirect) -> Result<(), Refusal> {
        // Macros cannot be evaluated until their loads lead to them again.
        for part in [Part::Loads, Part::Strings { spared: &Spared::default() }] {
            let (step, count) = redirect_all(&self.view, redirect, part);
            self.references += count;
            self.apply(step)?;
        }
        Ok(())
    }
}

fn relocation(
    workspace: &Workspace,
    from: &PackagePath,
    to: &PackagePath,
) -> Result<Relocation, Refusal> {
    let (old, new) = (from.as_str(), to.as_str());
    if from.is_root() || to.is_root() {
        return Err("the root of a workspace is no folder to move, or to move onto".into());
    }
    if from == to {
        return Err(format!("{old} is there already"));
    }
    if workspace.root().join(old).is_symlink() {
        return Err(format!("{old} is a symbolic link"));
    }
    if !workspace.owns(from) || !workspace.owns(to) {
        return Err("an ignored folder or another workspace is in the way".into());
    }
    if from.contains(to) && workspace.kind_of(new).is_some() {
        return Err(format!("{new} exists already"));
    }
    let mut relocation = Relocation {
        from: old.into(),
        to: new.into(),
        is_whole_folder: true,
        ..Relocation::default()
    };
    for folder in workspace.files().folders_under(from, |_| true) {
        let listing = workspace.list(folder.as_str());
        let count = std::fs::read_dir(workspace.root().join(folder.as_str())).map(Iterator::count);
        if count.map_err(|error| format!("cannot read {}: {error}", folder.as_str()))?
            != listing.entries.len()
        {
            return Err(format!(
                "{} holds something that is no plain file, or whose name is not UTF-8",
                folder.as_str()
            ));
        }
        for entry in &listing.entries {
            let path = folder.file(&entry.name);
            if entry.kind == EntryKind::File || entry.is_link {
                relocation.files.insert(path.clone(), relocation.after(&path));
            } else if &*entry.name == ".git" || folder.join(&entry.name).is_err() {
                return Err(format!("{path} cannot be moved file by file"));
            }
        }
    }
    match relocation.files.is_empty() {
        true => Err(format!("{old} has no files")),
        false => Ok(relocation),
    }
}

/// The files of a folder with no BUILD file have their labels in the package above it.
fn follow_loose_files(work: &mut Move, from: &PackagePath) -> Result<(), Refusal> {
    for (old, new) in &work.relocation.files {
        let label =
            work.before.workspace.file_label(old.as_ref()).filter(|it| !from.contains(&it.package));
        let pair: Option<(Label, Label)> = label.zip(work.view.file_label(new.as_ref()));
        work.labels.extend(pair);
    }
    if work.labels.is_empty() {
        return Ok(());
    }
    work.redirect(&Redirect::Labels(work.labels.clone()))
}
