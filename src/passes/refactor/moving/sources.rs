//! Rewrites the imports that a move would break. Only their own bytes change.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Move, Refusal};
use crate::deps::Language;
use crate::deps::facts::{Graph, RuleId, scan_file};
use crate::deps::index::{Index, Origin};
use crate::deps::moving::{ImportName, MovingSource, Replacement};
use crate::diagnostic::Change;
use crate::label::PackagePath;
use crate::text::{ascii_compatible, replace_in_original};
use crate::workspace::EntryKind;

/// Returns how many imports changed.
pub fn follow(work: &mut Move) -> Result<usize, Refusal> {
    let (before, view) = (work.before, work.view.clone());
    let packages = view.all_packages();
    let after = Graph::new(&view, &packages, before.languages);
    let renamed: Vec<_> =
        before.languages.built_in().map(|it| (it, renamed_names(work, &after, it))).collect();
    let index = Index::new(before);
    let edit = |(path, file): (&String, &File)| -> Result<Option<(Change, usize)>, Refusal> {
        let renamed = renamed.iter().find(|(language, _)| *language == file.language);
        let (Some(moving), Some((_, renamed))) = (file.language.moving(), renamed) else {
            return Ok(None);
        };
        let bytes =
            before.workspace.read(path).map_err(|error| format!("cannot read {path}: {error}"))?;
        let (text, facts) = (ascii_compatible(&bytes), scan_file(file.language, path, &bytes));
        let follow = |foreign: &FxHashSet<&str>| {
            let source = MovingSource {
                graph: before,
                relocation: &work.relocation,
                path,
                text: &text,
                facts: &facts,
                renamed,
                foreign,
            };
            moving.follow(&source).map_err(|reason| format!("in {path}, {reason}"))
        };
        // Resolving imports takes far longer than seeing that a file has none that could matter.
        if follow(&FxHashSet::default()).is_ok_and(|all| all.is_empty()) {
            return Ok(None);
        }
        let replacements = follow(&foreign_imports(work, &index, path, &file.owners))?;
        let pieces: Vec<_> = replacements
            .iter()
            .map(|Replacement { range, text }| (range.clone(), &**text))
            .collect();
        let new = replace_in_original(&bytes, pieces)
            .ok_or_else(|| format!("the imports of {path} cannot be edited in its encoding"))?;
        let path = PathBuf::from(work.relocation.after(path));
        Ok((new != bytes).then(|| (Change::edit(path, bytes.clone(), new), replacements.len())))
    };
    let edits: Vec<_> = all_sources(before).par_iter().map(edit).collect();
    let (changes, counts): (Vec<_>, Vec<_>) = edits
        .into_iter()
        .filter_map(Result::transpose)
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .unzip();
    work.commit(changes)?;
    Ok(counts.into_iter().sum())
}

struct File<'g> {
    language: &'g dyn Language,
    owners: Vec<RuleId>,
}

/// Those of rules, and those that only another build system compiles.
fn all_sources<'g>(graph: &'g Graph) -> BTreeMap<String, File<'g>> {
    let (workspace, mut files) = (graph.workspace, BTreeMap::new());
    let is_plain_file = |path: &str| {
        workspace.kind_of(path) == Some(EntryKind::File)
            && !workspace.root().join(path).is_symlink()
    };
    for (id, rule) in graph.rules() {
        for source in rule.sources.iter().filter(|it| !it.is_generated && is_plain_file(&it.path)) {
            let file = || File { language: source.language, owners: Vec::new() };
            files.entry(source.path.clone()).or_insert_with(file).owners.push(id);
        }
    }
    for path in workspace.unignored_files(&PackagePath::default()) {
        if let Some(language) = graph.languages.built_in().find(|language| language.claims(&path)) {
            files.entry(path).or_insert(File { language, owners: Vec::new() });
        }
    }
    files
}

/// From each name under which a moved rule's code is imported to its new one.
fn renamed_names(work: &Move, after: &Graph, language: &dyn Language) -> FxHashMap<String, String> {
    let mut renamed = FxHashMap::default();
    let Some(moving) = language.moving() else { return renamed };
    let is_reached = |rule: &crate::deps::facts::Rule| {
        let mut labels = rule.target.dependencies();
        work.has_moved(rule)
            || labels.any(|label| label.is_local() && work.new_label(label) != *label)
    };
    for (_, old) in work.before.rules_in(language).filter(|(_, rule)| is_reached(rule)) {
        let Some(new) = after.rule(&work.new_label(old.label())) else { continue };
        let names = moving.names(after, new);
        let by_way: FxHashMap<_, _> =
            names.iter().map(|it| ((&*it.file, &*it.way), &it.name)).collect();
        for ImportName { file, way, name } in moving.names(work.before, old) {
            let file = work.relocation.after(&file);
            let plainest = || names.iter().rfind(|it| it.file == file).map(|it| &it.name);
            let new_name = by_way.get(&(&*file, &*way)).copied().or_else(plainest);
            let is_kept = names.iter().any(|it| it.file == file && it.name == name);
            if let Some(new_name) = new_name.filter(|_| !is_kept) {
                renamed.entry(name).or_insert_with(|| new_name.clone());
            }
        }
    }
    renamed
}

/// The imports of a file that come from outside, or from rules that the move does not touch.
fn foreign_imports<'i>(
    work: &Move,
    index: &'i Index,
    path: &str,
    owners: &[RuleId],
) -> FxHashSet<&'i str> {
    let is_touched = |id: RuleId| {
        let rule = &index.graph[id];
        let is_generator = rule.product == crate::deps::Product::Generated;
        work.has_moved(rule)
            || rule.sources.iter().any(|source| work.relocation.moved(&source.path).is_some())
            || (is_generator || !rule.knows_sources)
                && rule.target.dependencies().any(|it| work.new_label(it) != *it)
    };
    let uses = owners.iter().flat_map(|&id| index.uses(id)).filter(|used| used.source.path == path);
    let mut is_foreign: FxHashMap<_, bool> = FxHashMap::default();
    for used in uses {
        let is_other = match &used.origin {
            Origin::Local(all) => !all.iter().any(|provider| is_touched(provider.rule)),
            Origin::Outside => {
                work.relocation.moved(&used.import().name).is_none()
                    && !used
                        .import()
                        .name
                        .replace('.', "/")
                        .starts_with(&format!("{}/", work.relocation.from))
            }
            _ => false,
        };
        *is_foreign.entry(used.import().name.as_str()).or_insert(true) &= is_other;
    }
    is_foreign.into_iter().filter(|&(_, is_foreign)| is_foreign).map(|(name, _)| name).collect()
}
