//! Moves one call to another package, with the files that only it uses.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::super::redirect::Redirect;
use super::super::rename::{alias_text, check_free};
use super::baggage::Baggage;
use super::{Move, Refusal, defaults, globs, refused, settling, visibility};
use crate::deps::facts::Graph;
use crate::deps::moving::Relocation;
use crate::diagnostic::{Change, FileVersion};
use crate::edit::document::Document;
use crate::format::{FileType, Style};
use crate::label::{Label, PackagePath};
use crate::languages;
use crate::passes::Outcome;
use crate::semantic::Names;
use crate::syntax::{LineIndex, NodeKind, Span, parse};
use crate::workspace::{EntryKind, Item, Package, Referent, Target, TargetRef, Workspace};

pub fn move_target(
    workspace: &Workspace,
    old: &Label,
    new: &Label,
    leaves_alias: bool,
) -> Result<Outcome, String> {
    let target = validate(workspace, old, new, leaves_alias).map_err(refused)?;
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    let attempt =
        |lists_globs| Mover { target: &target, new, leaves_alias, lists_globs }.carry_out(&graph);
    // A glob may take other files in the new package, or miss those that stay.
    let has_glob = targets_of(&target).flat_map(items).any(Item::is_from_glob);
    attempt(false)
        .or_else(|refusal| if has_glob { attempt(true) } else { Err(refusal) })
        .map_err(refused)
}

fn validate(
    workspace: &Workspace,
    old: &Label,
    new: &Label,
    leaves_alias: bool,
) -> Result<TargetRef, Refusal> {
    let packages = [old, new].map(|label| workspace.package(&label.package));
    if let Some(failure) = packages.iter().flatten().find_map(|package| package.failures().next()) {
        return Err(format!("{}: {}", failure.file.display(), failure.message));
    }
    let target = match workspace.referent(old) {
        Referent::Target(target) => target,
        Referent::Source(_) | Referent::Output(_) => {
            return Err(format!("{old} is a file, and no target"));
        }
        _ => return Err(workspace.describe_missing(old)),
    };
    if !new.is_local() || !workspace.owns(&new.package) {
        return Err(format!("{new} is not in this workspace"));
    }
    if new.package == old.package {
        return Err(format!(
            "{old} is in that package already; `buildfix rename` gives it another name"
        ));
    }
    let (tree, call) = (&target.call.file.tree, target.call.node());
    let name = call.as_call().and_then(|call| call.keyword("name")?.value.string());
    if !tree.statements().any(|statement| statement == call) {
        return Err(format!("{old} is made by a loop or an expression at {:?}", target.call));
    }
    match name.map(|name| crate::text::decode(&name)) {
        Some(name) if *name == *old.name => {}
        Some(name) => return Err(format!("{old} is a part of the call named {name}; move that")),
        None => return Err(format!("the call at {:?} computes the name of {old}", target.call)),
    }
    if leaves_alias && !target.is_rule() {
        return Err("an alias cannot stand for a package group".into());
    }
    Ok(target)
}

/// All that the call of `target` makes.
pub fn targets_of(target: &TargetRef) -> impl Iterator<Item = &Target> {
    target.package.targets.iter().filter(|other| other.call == target.call)
}

/// With the keys of its selects.
pub fn items(target: &Target) -> impl Iterator<Item = &Item> {
    target
        .attributes
        .iter()
        .flat_map(|attribute| attribute.items.iter().chain(attribute.conditions()))
}

/// A call with no name, as a linter's, makes its targets from the rules that it finds.
pub fn is_derived(target: &Target) -> bool {
    target.call.node().as_call().is_some_and(|call| call.keyword("name").is_none())
        && target.from_macro
        && target.call.file.tree.statements().any(|statement| statement.id() == target.call.id)
}

struct Mover<'a> {
    target: &'a TargetRef,
    new: &'a Label,
    leaves_alias: bool,
    lists_globs: bool,
}

impl Mover<'_> {
    fn carry_out(&self, graph: &Graph) -> Result<Outcome, Refusal> {
        let (old, new) = (&self.target.label, self.new);
        let mut work = Move::new(graph, self.relocation(graph));
        let new_label = |label: &Label| {
            let name = label.name.replacen(&*old.name, &new.name, 1);
            (label.clone(), Label::new(&new.package, name))
        };
        let made = targets_of(self.target).map(|target| &target.label);
        work.labels.extend(made.map(new_label));
        let outputs =
            targets_of(self.target).flat_map(|it| it.outputs().map(move |label| (it, label)));
        for (maker, label) in outputs {
            let is_written =
                items(maker).any(|it| it.label.as_ref() == Some(label) && it.site.is_literal());
            work.labels.extend([if is_written {
                (label.clone(), Label::new(&new.package, label.name.clone()))
            } else {
                new_label(label)
            }]);
        }
        let package = &self.target.package;
        let implied = package
            .possible_outputs()
            .filter(|&(_, at)| package.targets[at].call == self.target.call);
        work.labels
            .extend(implied.map(|(name, _)| new_label(&Label::new(&old.package, name.clone()))));
        if let Some(package) = graph.workspace.package(&new.package) {
            work.labels
                .values()
                .try_for_each(|label| check_free(graph.workspace, &package, label))?;
        }
        let files = work.relocation.files.keys().filter_map(|path| old.package.relative(path));
        let files: Vec<_> =
            files.map(|name| [old, new].map(|it| Label::new(&it.package, name)).into()).collect();
        work.labels.extend::<Vec<(Label, Label)>>(files);

        let baggage = Baggage::of(&work, self.target, self.lists_globs)?;
        let redirect = Redirect::Labels(work.labels.clone());
        work.redirect(&redirect)?;
        // Those within the call were counted too, and only move.
        let is_own = |item: &&Item| {
            item.label.as_ref().is_some_and(|it| work.labels.contains_key(it))
                && item.site.is_literal()
        };
        let inner = targets_of(self.target)
            .flat_map(|it| &it.attributes)
            .filter(|it| it.holds_dependencies());
        let sites: FxHashSet<_> =
            inner.flat_map(|it| &it.items).filter(is_own).map(|it| &it.site).collect();
        work.references = work.references.saturating_sub(sites.len());
        self.take_out(&mut work, &baggage)?;
        work.move_files()?;
        self.put_in(&mut work, &baggage)?;
        globs::keep_out(&mut work, new)?;
        defaults::write_out(&mut work, self.target, new)?;
        settling::settle_rules(&mut work)?;
        visibility::widen(&mut work)?;
        let files = work.relocation.files.keys().filter_map(|path| old.package.relative(path));
        let files = Vec::from_iter(files).join(", ");
        let with = if files.is_empty() { String::new() } else { format!(", with {files}") };
        work.note("moved", "move", &format!("{} to {}{with}", old.short(), new.short()));
        work.finish(&redirect, self.leaves_alias.then_some(old))
    }

    /// The files of its package that no other rule has.
    fn relocation(&self, graph: &Graph) -> Relocation {
        let (workspace, package) = (graph.workspace, &self.target.package);
        let is_file = |label: &&Label| {
            label.is_in(&package.path)
                && !package.declares(&label.name)
                && workspace.entry_kind(label) == Some(EntryKind::File)
                && !label.name.ends_with(".bzl")
                && label.path() != package.build_file.to_string_lossy()
        };
        let mut own = BTreeSet::from_iter(
            targets_of(self.target).flat_map(|it| it.dependencies()).filter(is_file),
        );
        for (_, rule) in graph.rules().filter(|(_, it)| it.target.call != self.target.call) {
            // A filegroup of all files, as for a source archive, has no use for this one.
            let uses = |item: &&Item| {
                item.label.as_ref().is_some_and(|it| own.contains(it))
                    && (rule.language.is_some() || !item.is_from_glob())
            };
            let shared: Vec<_> =
                items(rule.target).filter(uses).filter_map(|item| item.label.as_ref()).collect();
            if !shared.is_empty() && !is_derived(rule.target) {
                own.retain(|label| !shared.contains(label));
            }
        }
        let files = own.into_iter().map(|label| (label.path(), self.new.package.file(&label.name)));
        let [from, to] = [&package.path, &self.new.package].map(|it| it.as_str().to_owned());
        Relocation { files: files.collect(), from, to, is_whole_folder: false }
    }

    /// Deletes the call, and the variables and loads that only it needed.
    fn take_out(&self, work: &mut Move, baggage: &Baggage) -> Result<(), Refusal> {
        let path = &self.target.package.build_file;
        let file = work.view.source(path).map_err(|failure| failure.message)?;
        let position =
            self.target.call.file.tree.statements().position(|it| it.id() == self.target.call.id);
        let statement = position.and_then(|at| file.tree.statements().nth(at));
        let line = file.line(statement.ok_or("its BUILD file has changed")?.span());
        let source = file.tree.source();
        let mut document =
            Document::parse(source, &LineIndex::new(source)).map_err(|it| it.to_string())?;
        let chunk =
            document.rule_at(line).ok_or("it shares its line with another statement")?.chunk;
        if self.leaves_alias {
            let alias = alias_text(self.target, &self.target.label, self.new);
            document.insert_after(chunk, &alias).map_err(|error| error.to_string())?;
        }
        document.delete_rule(chunk).map_err(|error| error.to_string())?;
        let read = |document: &Document| -> BTreeSet<Vec<u8>> {
            let Ok(tree) = parse(document.render()) else { return BTreeSet::new() };
            Names::of(tree.root()).references().iter().map(|it| it.name().to_vec()).collect()
        };
        for variable in baggage.variables.iter().rev() {
            let key = crate::edit::document::Key::Variable(variable.name.clone().into_bytes());
            let chunk = document
                .find(&key)
                .next()
                .filter(|_| !read(&document).contains(variable.name.as_bytes()));
            chunk
                .map_or(Ok(()), |chunk| document.delete_rule(chunk))
                .map_err(|it| it.to_string())?;
        }
        let still_read = read(&document);
        let was_needed =
            |name: &[u8]| baggage.loads.iter().any(|load| load.symbol.local.as_bytes() == name);
        document
            .remove_loaded_symbols(|_, it| {
                was_needed(&it.local) && !still_read.contains(&*it.local)
            })
            .map_err(|it| it.to_string())?;
        let style = Style::new(FileType::of(path), &self.target.package.config.format);
        let text = document.finish(source, style).map_err(|error| error.to_string())?;
        let folder = &self.target.package.path;
        let is_left_bare = || {
            let mut files = work.view.unignored_files(folder).into_iter();
            files.all(|it| work.relocation.files.contains_key(&it) || *path == *it)
        };
        let before = FileVersion { path: path.clone(), text: source.to_vec() };
        let goes = text.trim_ascii().is_empty() && !folder.is_root() && is_left_bare();
        let after = (!goes).then(|| FileVersion { path: path.clone(), text });
        work.commit(Change::between(Some(before), after))
    }

    fn put_in(&self, work: &mut Move, baggage: &Baggage) -> Result<(), Refusal> {
        let package = work.view.package(&self.new.package);
        let existing = package.as_ref().and_then(|package| package.file.as_ref());
        let path =
            package.as_ref().map_or_else(|| self.new_build_file(work), |it| it.build_file.clone());
        let source = existing
            .map_or_else(|| licence(&self.target.package), |file| file.tree.source().to_vec());
        let config = work.view.config_for(&path).map_err(|failure| failure.message)?;
        let text = baggage.added_to(&source, Style::new(FileType::of(&path), &config.format))?;
        work.commit([match existing {
            Some(_) => Change::edit(path, source, text),
            None => Change::Create { after: FileVersion { path, text } },
        }])?;
        let made = work.view.package(&self.new.package);
        match made.as_ref().and_then(|package| package.failures().next()) {
            Some(failure) => Err(format!("{}: {}", failure.file.display(), failure.message)),
            None => Ok(()),
        }
    }

    /// With the name of the old one, unless a folder has that.
    fn new_build_file(&self, work: &Move) -> PathBuf {
        let (package, old): (&PackagePath, _) =
            (&self.new.package, &self.target.package.build_file);
        let listing = work.view.list(package.as_str());
        let is_free =
            |name: &&str| !listing.entries.iter().any(|it| it.name.eq_ignore_ascii_case(name));
        let name = old.file_name().and_then(|name| name.to_str()).filter(is_free);
        package.file(name.unwrap_or("BUILD.bazel")).into()
    }
}

/// The first comment of a BUILD file, if it stands alone and speaks of rights.
fn licence(package: &Package) -> Vec<u8> {
    let Some(tree) = package.file.as_ref().map(|file| &file.tree) else { return Vec::new() };
    let first = tree.statements().find(|statement| statement.kind() != NodeKind::String);
    let end = first.map_or(0, |first| crate::edit::ItemLines::of(first).above.start);
    crate::passes::licence_in(tree.text(Span { start: 0, end }))
        .map(String::into_bytes)
        .unwrap_or_default()
}
