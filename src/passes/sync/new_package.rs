//! Which package a new rule goes in, and how a new BUILD file starts.

use std::path::PathBuf;

use super::blueprint::Code;
use super::eligibility::is_archive;
use super::neighbours::{Example, Neighbours};
use super::voting::{NEARLY_ALL, OVER_HALF, most_common, ranked};
use crate::deps::facts::Graph;
use crate::deps::layout::{NewFile, Role};
use crate::deps::paths::{folder, prefixes};
use crate::label::PackagePath;
use crate::passes::licence_in;
use crate::passes::literals::code_of;
use crate::syntax::{Node, Span};
use crate::workspace::{EntryKind, Package, Workspace};

/// So many BUILD files show what all of them start with.
const MOST_MODELS: usize = 12;

/// The package for a file, which may be one that is yet to be made.
pub fn package_for(
    workspace: &Workspace,
    neighbours: &Neighbours,
    file: &NewFile,
) -> Option<PackagePath> {
    let own = PackagePath::parse(folder(&file.path)).ok()?;
    let enclosing = workspace.enclosing_package(&own);
    if enclosing.as_ref() == Some(&own) {
        return enclosing;
    }
    // A new package would cut the files of its folder off from the rules that have them.
    let is_cut_off = |package: &PackagePath| {
        let Some(above) = enclosing.as_ref().and_then(|it| workspace.package(it)) else {
            return false;
        };
        let users = above.targets.iter().filter(|target| !is_archive(neighbours.graph, target));
        let exported =
            above.exports.iter().flat_map(|it| &it.attributes).flat_map(|it| it.labels());
        let mut labels = users.flat_map(|target| target.dependencies()).chain(exported);
        let is_inside = |path: String| package.relative(&path).is_some_and(|rest| !rest.is_empty());
        labels.any(|label| {
            label.is_in(&above.path) && !above.declares(&label.name) && is_inside(label.path())
                || above.exports_file(&label.name) && is_inside(label.path())
        })
    };
    let wanted = match neighbours.language.spec().usual.has_folder_packages {
        true => own.clone(),
        false => by_habit(neighbours, file, &own, enclosing.as_ref()),
    };
    if is_cut_off(&wanted) { enclosing } else { Some(wanted) }
}

fn by_habit(
    neighbours: &Neighbours,
    file: &NewFile,
    own: &PackagePath,
    enclosing: Option<&PackagePath>,
) -> PackagePath {
    let subfolder = |example: &Example<'_>| {
        example.package().relative(example.folder()).unwrap_or_default().to_owned()
    };
    let near = enclosing.unwrap_or(own);
    let mut examples = neighbours.nearest(near, |example| example.role == file.role);
    if examples.is_empty() {
        examples = neighbours.nearest(near, |_| true);
    }
    // A folder such as `test` or `internal` belongs to the package above it.
    let above = std::iter::successors(own.parent(), PackagePath::parent);
    for package in above.take_while(|it| enclosing.is_none_or(|enclosing| enclosing.contains(it))) {
        let rest = package.relative(own.as_str()).unwrap_or_default();
        let alike = neighbours.nearest(&package, |it| {
            it.role == file.role && (subfolder(it) == rest || it.package().last_segment() == rest)
        });
        let has_own_files = || {
            let listing = neighbours.graph.workspace.list(package.as_str());
            Some(&package) == enclosing
                || file.role != Role::Library
                // As `cart/src/lib.rs` and `cart/src/cart.cc` are, it is named for that folder.
                || neighbours.layout.stem(&file.path) == package.last_segment()
                || listing.entries.iter().any(|it| it.kind == EntryKind::File)
        };
        if has_own_files() && OVER_HALF.holds_for(&alike, |example| subfolder(example) == rest) {
            return package;
        }
    }
    let spreads = OVER_HALF
        .holds_for(&examples, |it| Some(it.package()) == enclosing && !subfolder(it).is_empty());
    enclosing.filter(|_| spreads).unwrap_or(own).clone()
}

/// What a BUILD file holds besides its rules.
#[derive(Default)]
pub struct Frame<'g> {
    pub path: PathBuf,
    pub licence: Vec<u8>,
    /// Calls such as `package()`, which stand above the rules.
    pub opening: Vec<Code<'g>>,
    /// Calls that stand below them.
    pub closing: Vec<Code<'g>>,
}

impl<'g> Frame<'g> {
    pub fn learn(neighbours: &Neighbours<'g>, package: &PackagePath) -> Frame<'g> {
        let mut models: Vec<&Package> =
            neighbours.nearest(package, |_| true).iter().map(|it| &**it.rule.package).collect();
        models.dedup_by_key(|model| &model.path);
        models.truncate(MOST_MODELS);
        let names = if models.is_empty() {
            nearest_packages(neighbours.graph, package)
        } else {
            models.clone()
        };
        let name = most_common(names.iter().filter_map(|it| it.build_file.file_name()?.to_str()));
        // Where a file system ignores case, BUILD would be a folder `build`.
        let listing = neighbours.graph.workspace.list(package.as_str());
        let is_free =
            |name: &&str| !listing.entries.iter().any(|it| it.name.eq_ignore_ascii_case(name));
        let path = package.file(name.filter(is_free).unwrap_or("BUILD.bazel")).into();
        let mut frame = Frame { path, licence: licence(&models), ..Frame::default() };
        let calls =
            models.iter().flat_map(|&model| nameless_calls(model).map(move |call| (model, call)));
        let calls: Vec<_> =
            calls.map(|(model, (node, is_last))| (model, code_of(node), is_last)).collect();
        for tally in ranked(calls.iter().map(|(_, code, _)| code)) {
            let Some((model, code, is_last)) =
                calls.iter().find(|(_, code, _)| code == tally.value)
            else {
                continue;
            };
            let is_declaration = code.starts_with("package (") || code.starts_with("licenses (");
            let is_local = code.contains("\":") || code.starts_with("exports_files (");
            if NEARLY_ALL.is_met(tally.votes, models.len())
                && (is_declaration || models.len() > 1)
                && !is_local
            {
                let list = if *is_last { &mut frame.closing } else { &mut frame.opening };
                list.push(Code { text: code.clone(), from: Some(model) });
            }
        }
        frame
    }
}

fn nearest_packages<'g>(graph: &Graph<'g>, package: &PackagePath) -> Vec<&'g Package> {
    let tops =
        prefixes(package.as_str(), '/').chain([""]).filter_map(|top| PackagePath::parse(top).ok());
    let below = |top: PackagePath| {
        Vec::from_iter(graph.packages.iter().filter(|it| top.contains(&it.path)).map(|it| &**it))
    };
    tops.map(below).find(|all| !all.is_empty()).unwrap_or_default()
}

/// Each with whether it stands below a rule.
pub fn nameless_calls(package: &Package) -> impl Iterator<Item = (Node<'_>, bool)> {
    let mut is_below = false;
    let calls =
        package.file.iter().flat_map(|file| file.tree.statements()).filter_map(Node::as_call);
    calls.filter_map(move |call| {
        let is_named = call.keyword("name").is_some();
        is_below |= is_named;
        (!is_named).then_some((call.node, is_below))
    })
}

/// The comment that nearly all start with, but for its years. It is that of the newest.
fn licence(models: &[&Package]) -> Vec<u8> {
    let header = |package: &&Package| {
        let tree = &package.file.as_ref()?.tree;
        let code = tree.statements().next()?.span().start;
        let text = tree.text(Span::new(
            0,
            tree.comments().take_while(|it| it.end < code).last()?.end as usize,
        ));
        licence_in(text)
    };
    let headers: Vec<_> = models.iter().filter_map(header).collect();
    let gist = |header: &String| header.replace(|it: char| it.is_ascii_digit(), "");
    let best = ranked(headers.iter().map(gist))
        .into_iter()
        .next()
        .filter(|it| NEARLY_ALL.is_met(it.votes, models.len()));
    let newest = best.and_then(|best| headers.iter().filter(|it| gist(it) == best.value).max());
    newest.map(|text| text.clone().into_bytes()).unwrap_or_default()
}
