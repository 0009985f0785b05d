//! What the workspace uses each string literal for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::{ATTRIBUTE_TYPES, Role};
use crate::label::{Label, PackagePath};
use crate::syntax::{Node, NodeId, NodeKind};
use crate::workspace::{Attribute, Definition, Item, Package, Referent, Site, Workspace};

/// How evaluation saw a literal being used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seen {
    /// As a label, read in this package.
    LabelIn(PackagePath),
    /// As a label in several packages, so that a relative one means several things.
    LabelInMany,
    PackageSpec,
    /// Only in an attribute whose type is not known.
    Untyped,
    /// Only as text, though perhaps with `$(location ...)` in it.
    Text,
    /// Only as a tag, or as words for people.
    Prose,
    /// As something that must not change: a name, an output, or a reference from the new target to
    /// the old.
    Fixed,
}

/// The targets whose references stay: the new target of `relabel` may well depend on the old one,
/// and must not come to depend on itself.
#[derive(Default)]
pub struct Spared {
    pub new: Option<Label>,
    /// It, and all that it depends on.
    pub all: FxHashSet<Label>,
}

impl Spared {
    pub fn below(workspace: &Workspace, new: &Label) -> Spared {
        let (mut all, mut pending) = (FxHashSet::default(), vec![new.clone()]);
        while let Some(label) = pending.pop() {
            if let Referent::Target(target) | Referent::Output(target) = workspace.referent(&label)
                && all.insert(target.label.clone())
            {
                pending.extend(target.dependencies().cloned());
            }
        }
        Spared { new: Some(new.clone()), all }
    }
}

#[derive(Default)]
pub struct Uses(FxHashMap<PathBuf, FxHashMap<NodeId, Seen>>);

impl Uses {
    pub fn find(workspace: &Workspace, spared: &Spared) -> Uses {
        let mut uses = Uses::default();
        for package in workspace.all_packages() {
            let targets =
                package.targets.iter().filter(|target| spared.all.contains(&target.label));
            let attributes = targets.flat_map(|target| &target.attributes);
            for item in attributes.filter(|it| it.role != Role::Visibility).flat_map(|it| &it.items)
            {
                uses.note(&item.site, Seen::Fixed);
            }
            for (attribute, is_untyped) in typed_attributes(&package) {
                for item in attribute.items.iter().chain(attribute.conditions()) {
                    let seen = seen_as(&package, attribute, is_untyped, item);
                    seen.into_iter().for_each(|seen| uses.note(&item.site, seen));
                }
            }
        }
        let files = workspace.starlark_files().into_par_iter();
        let specs: Vec<_> =
            files.flat_map_iter(|it| load_visibility(workspace, &it.path)).collect();
        specs.iter().for_each(|site| uses.note(site, Seen::PackageSpec));
        uses
    }

    pub fn in_file(&self, path: &Path) -> Option<&FxHashMap<NodeId, Seen>> {
        self.0.get(path)
    }

    fn note(&mut self, site: &Site, seen: Seen) {
        if !site.is_literal() {
            return;
        }
        let in_file = match self.0.get_mut(&site.file.path) {
            Some(known) => known,
            None => self.0.entry(site.file.path.clone()).or_default(),
        };
        let known = in_file.entry(site.id).or_insert_with(|| seen.clone());
        *known = match (&*known, seen) {
            (Seen::Fixed, _) | (_, Seen::Fixed) => Seen::Fixed,
            (first, Seen::Prose) | (first @ Seen::Text, Seen::Untyped) => first.clone(),
            (Seen::Text | Seen::Prose | Seen::Untyped, other) => other,
            (Seen::LabelIn(first), Seen::LabelIn(second)) if *first != second => Seen::LabelInMany,
            (first, _) => first.clone(),
        };
    }
}

/// Each attribute of the package, and whether it may hold labels that we do not know for such. Only
/// a `rule()` of the workspace lists all its attributes: our tables of other kinds are never whole.
pub fn typed_attributes(package: &Package) -> impl Iterator<Item = (&Attribute, bool)> {
    let of_targets = package.targets.iter().flat_map(|target| {
        let is_listed = |it: &Attribute| target.definition == Definition::Local && !it.is_guess;
        target.attributes.iter().map(move |attribute| (attribute, is_listed(attribute)))
    });
    let declarations = package.defaults.iter().chain(&package.exports);
    let declared = declarations.flat_map(|it| &it.attributes).map(|attribute| (attribute, false));
    of_targets.chain(declared).map(|(attribute, is_listed)| {
        let is_text = is_listed || ATTRIBUTE_TYPES.is_text(&attribute.name);
        (attribute, attribute.role == Role::Text && !is_text)
    })
}

/// `None` where the use tells nothing.
fn seen_as(
    package: &Package,
    attribute: &Attribute,
    is_untyped: bool,
    item: &Item,
) -> Option<Seen> {
    Some(match (attribute.role, &item.label) {
        _ if &*attribute.name == "name" => Seen::Fixed,
        (Role::Outputs, _) => Seen::Fixed,
        (Role::PackageSpecs, _) => Seen::PackageSpec,
        // It was read in the package of the file that called `Label()`, or of the symbolic macro's
        // caller.
        (_, Some(label)) if item.is_label_object => Seen::LabelIn(label.package.clone()),
        (_, Some(_)) => Seen::LabelIn(package.path.clone()),
        (_, None) if item.is_label_object => return None,
        (_, None) if ATTRIBUTE_TYPES.prose.contains(&*attribute.name) => Seen::Prose,
        (_, None) if is_untyped || attribute.is_guess => Seen::Untyped,
        (_, None) => Seen::Text,
    })
}

/// The strings that reach the `visibility()` of a `.bzl` file, through constants and loads.
fn load_visibility(workspace: &Workspace, path: &Path) -> Vec<Site> {
    let is_bzl = path.extension().is_some_and(|extension| extension == "bzl");
    let Some(file) = is_bzl.then(|| workspace.source(path).ok()).flatten() else {
        return Vec::new();
    };
    let calls = file.tree.statements().filter_map(Node::as_call);
    let calls = calls.filter(|call| call.callee.text() == b"visibility");
    let mut pending: Vec<_> = calls.map(|call| Site::new(&file, call.node)).collect();
    let (mut strings, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(site) = pending.pop() {
        for node in site.node().subtree() {
            if node.kind() == NodeKind::String {
                strings.push(Site::new(&site.file, node));
            } else if let Some(name) = node.ident() {
                let values = definitions(workspace, &site, name).into_iter();
                pending.extend(values.filter(|value| seen.insert(value.clone())));
            }
        }
    }
    strings
}

/// The values that are assigned to `name` in the file of `user`, or in the one that it is loaded
/// from.
fn definitions(workspace: &Workspace, user: &Site, name: &[u8]) -> Vec<Site> {
    let loaded = user.file.tree.statements().filter_map(Node::as_load).find_map(|load| {
        let symbol = load.symbols().find(|symbol| *symbol.local == *name)?;
        let module = load.module.string()?;
        let label = workspace.label(str::from_utf8(&module).ok()?, &user.file.package).ok()?;
        let file = workspace.source(label.path().as_ref()).ok().filter(|_| label.is_local())?;
        Some((file, symbol.original))
    });
    let (file, name) = loaded.unwrap_or_else(|| (Arc::clone(&user.file), name.into()));
    let assignments = file.tree.statements().filter_map(Node::as_assign);
    let own = assignments.filter(|assign| assign.target.ident() == Some(&name));
    own.map(|assign| Site::new(&file, assign.value)).collect()
}
