//! Finds the uses of a target or of a name, across the workspace.

use std::collections::BTreeSet;
use std::sync::Arc;

use lsp_types::Location;
use rayon::prelude::*;

use crate::format::FileType;
use crate::label::Label;
use crate::lsp::Answer;
use crate::lsp::code::names::{Lookup, label_in, variable_at};
use crate::lsp::code::parsed;
use crate::lsp::code::targets::{expanded_labels, label_at, name_of_call, targets_of};
use crate::lsp::file::{File, Place};
use crate::passes::graph::references;
use crate::semantic::{Names, ScopeId, VariableId};
use crate::syntax::{Node, NodeKind};
use crate::workspace::{Package, Site, SourceFile, Workspace};

pub fn find(file: &File, offset: u32, with_declaration: bool) -> Answer<Vec<Location>> {
    let Some(word) = file.word_at(offset) else { return Ok(Vec::new()) };
    let workspace = &file.mended_workspace();
    let (mut places, mut declarations) = (BTreeSet::new(), Vec::new());
    if let Some(definition) = Lookup::new(workspace).definition(&word) {
        places.extend(uses_of_name(file, &definition.name));
        declarations.push(definition.name);
    } else if let Some(written) = label_at(workspace, &word, offset) {
        file.require_workspace()?;
        let targets = targets_of(workspace, &written);
        let made = targets.iter().map(|target| target.label.clone());
        places = uses_of_labels(workspace, &Vec::from_iter(made.chain([written.label])));
        declarations.extend(targets.iter().map(|target| name_of_call(&target.call)));
    }
    for declaration in declarations.iter().map(Place::from) {
        if with_declaration {
            places.insert(declaration);
        } else {
            places.remove(&declaration);
        }
    }
    let mut locate = file.snapshot.locator();
    Ok(places.iter().filter_map(&mut locate).collect())
}

/// What `find` gives for each Starlark file of the workspace.
pub fn in_each_file<T: Send>(
    workspace: &Workspace,
    find: impl Fn(&Arc<SourceFile>) -> Vec<T> + Sync,
) -> Vec<T> {
    let files = workspace.starlark_files().into_par_iter();
    files.filter_map(|it| parsed(workspace, &it.path)).flat_map_iter(|it| find(&it)).collect()
}

fn uses_of_labels(workspace: &Workspace, labels: &[Label]) -> BTreeSet<Place> {
    let packages = workspace.all_packages();
    let evaluated = packages.par_iter().flat_map_iter(|it| in_package(workspace, it, labels));
    let mut places: BTreeSet<_> = evaluated.collect();
    places.extend(in_each_file(workspace, |file| written_in_full(workspace, file, labels)));
    places
}

/// A label that a macro computes is put down to its call.
fn in_package(workspace: &Workspace, package: &Package, labels: &[Label]) -> Vec<Place> {
    let of_targets = package.targets.iter().map(|it| (&it.call, &it.attributes));
    let declarations = package.defaults.iter().chain(&package.exports);
    let mut places = Vec::new();
    for (call, attributes) in of_targets.chain(declarations.map(|it| (&it.call, &it.attributes))) {
        let all = attributes.iter().flat_map(|it| references(workspace, it, &package.path));
        for item in all.filter(|it| labels.contains(&it.label)).map(|it| it.item) {
            let site = &item.site;
            if item.label.is_none() && site.is_literal() {
                let expanded = expanded_labels(workspace, site).into_iter();
                let spans = expanded.filter(|it| labels.contains(&it.label)).map(|it| it.span);
                places.extend(spans.map(|span| Place { span, ..site.into() }));
            } else if site.is_literal() || site.is_in(&call.file) {
                places.push(site.into());
            } else {
                places.push((&call.callee()).into());
            }
        }
    }
    places
}

/// Loads, and what evaluation does not reach, such as the default of a rule's attribute.
fn written_in_full(workspace: &Workspace, file: &Arc<SourceFile>, labels: &[Label]) -> Vec<Place> {
    let is_foreign = FileType::of(&file.path) == FileType::Build
        && workspace.package_of_build_file(&file.path).is_none();
    let is_absolute =
        |text: &[u8]| text.starts_with(b"@") || !is_foreign && text.starts_with(b"//");
    let absolute = file.tree.nodes().filter(|it| it.string().is_some_and(|it| is_absolute(&it)));
    let loaded = file.tree.statements().filter_map(Node::as_load).map(|load| load.module);
    let is_wanted =
        |it: &Node| label_in(workspace, file, *it).is_some_and(|it| labels.contains(&it));
    absolute.chain(loaded).filter(is_wanted).map(|it| (&Site::new(file, it)).into()).collect()
}

fn uses_of_name(file: &File, name: &Site) -> Vec<Place> {
    let (workspace, names) = (file.workspace(), Names::of(name.file.tree.root()));
    let Some(variable) = variable_at(&names, name) else { return Vec::new() };
    let mut places = uses_of_variable(&name.file, &names, variable);
    let binding = names.first_binding(variable);
    let is_loadable = binding.scope == ScopeId::MODULE
        && binding.node.kind() != NodeKind::String
        && file.snapshot.is_workspace();
    let Some(home) = workspace.file_label(&name.file.path).filter(|_| is_loadable) else {
        return places;
    };
    let original = &*binding.name;
    places.extend(in_each_file(workspace, |other| {
        let loads = other.tree.statements().filter_map(Node::as_load);
        let loads =
            loads.filter(|it| label_in(workspace, other, it.module).as_ref() == Some(&home));
        let symbols = loads.flat_map(|it| it.symbols()).filter(|it| *it.original == *original);
        let uses = symbols.filter_map(|symbol| {
            let names = Names::of(other.tree.root());
            Some(uses_of_variable(other, &names, names.variable_bound_at(symbol.node)?))
        });
        uses.flatten().collect()
    }));
    places
}

fn uses_of_variable(file: &Arc<SourceFile>, names: &Names, variable: VariableId) -> Vec<Place> {
    let read = names.references().iter().filter(|it| names.variable_read_by(it) == Some(variable));
    let bound = names.bindings().iter().map(|binding| binding.node);
    let bound = bound.filter(|&word| names.variable_bound_at(word) == Some(variable));
    read.map(|it| it.node).chain(bound).map(|word| (&Site::new(file, word)).into()).collect()
}
