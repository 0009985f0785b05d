//! Goes to where a target, a file or a name is defined, and from a source to its targets.

use lsp_types::Location;

use crate::lsp::Answer;
use crate::lsp::code::callable::Callable;
use crate::lsp::code::names::{Lookup, call_with_keyword};
use crate::lsp::code::targets::{label_at, place_of, targets_of};
use crate::lsp::file::{File, Place};
use crate::workspace::{Selection, Site, TargetRef, Workspace};

pub fn find(file: &File, offset: u32) -> Answer<Vec<Location>> {
    let places = match file.word_at(offset) {
        Some(word) => places_of(file, &word, offset)?,
        // The rest of a source is left to its own language's server.
        None if offset == 0 && !file.is_starlark() => {
            file.require_workspace()?;
            owners(file).iter().filter_map(|it| place_of(file.workspace(), &it.label)).collect()
        }
        None => Vec::new(),
    };
    let mut locate = file.snapshot.locator();
    Ok(places.iter().filter_map(&mut locate).collect())
}

/// The targets that have a source file.
pub fn owners(file: &File) -> Vec<TargetRef> {
    let mut selection = Selection::default();
    selection.add_owners(file.workspace(), std::slice::from_ref(&file.path));
    let packages = selection.packages(file.workspace());
    let mut owners = Vec::from_iter(packages.into_iter().flat_map(|selected| selected.targets));
    owners.dedup_by(|one, other| one.call == other.call);
    owners
}

fn places_of(file: &File, word: &Site, offset: u32) -> Answer<Vec<Place>> {
    let workspace = &file.mended_workspace();
    if let Some(name) = of_name(workspace, word) {
        return Ok(vec![Place::from(&name)]);
    }
    let Some(written) = label_at(workspace, word, offset) else { return Ok(Vec::new()) };
    file.require_workspace()?;
    let made = targets_of(workspace, &written);
    let label = made.first().map_or(&written.label, |target| &target.label);
    Ok(Vec::from_iter(place_of(workspace, label)))
}

fn of_name(workspace: &Workspace, word: &Site) -> Option<Site> {
    let mut lookup = Lookup::new(workspace);
    if let Some(call) = call_with_keyword(word) {
        let callable = Callable::of(workspace, &lookup.source_of(&call.callee())?)?;
        return Some(callable.parameter(word.node().text())?.site.clone());
    }
    let first = lookup.definition(word)?;
    // A file that only passes a function on is not where its code is.
    let last = lookup.behind_aliases(first.clone());
    Some(if Callable::of(workspace, &last).is_some() { last.name } else { first.name })
}
