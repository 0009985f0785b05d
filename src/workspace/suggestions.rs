//! What a name that names nothing was most likely meant to be.

use super::{Listing, Package, Workspace};
use crate::label::{Label, PackagePath};

/// Of more candidates, only those that sort near the name are compared, so that many typos cost no
/// square.
const MOST_COMPARED: usize = 256;
const NEIGHBOURS: usize = 16;
const LONGEST_COMPARED: usize = 200;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Suggestion<'c> {
    /// How many characters would have to be added, dropped, replaced or swapped.
    distance: usize,
    name: &'c str,
}

/// The nearest of the `sorted` candidates.
fn nearest<'c, T>(
    name: &str,
    sorted: &'c [T],
    text: impl Fn(&T) -> &str,
) -> Option<Suggestion<'c>> {
    let (allowed, lowercase) = (name.len().div_ceil(3).max(2), name.to_lowercase());
    let mut candidates = sorted;
    if sorted.len() > MOST_COMPARED {
        let place = sorted.partition_point(|candidate| text(candidate) < name);
        candidates =
            &sorted[place.saturating_sub(NEIGHBOURS)..sorted.len().min(place + NEIGHBOURS)];
    }
    let is_comparable = |other: &&str| {
        *other != name
            && name.len() <= LONGEST_COMPARED
            && other.len().abs_diff(name.len()) <= allowed
    };
    let distance = |other: &'c str| Suggestion {
        distance: strsim::osa_distance(&lowercase, &other.to_lowercase()),
        name: other,
    };
    let best = candidates.iter().map(text).filter(is_comparable).map(distance).min();
    best.filter(|best| best.distance <= allowed && best.distance < name.len())
}

/// The candidate that `name` is most likely a typo for.
pub fn nearest_among<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<String> {
    let mut sorted = Vec::from_iter(candidates);
    sorted.sort_unstable();
    Some(nearest(name, &sorted, |candidate| candidate)?.name.to_owned())
}

impl Listing {
    pub fn nearest(&self, name: &str) -> Option<&str> {
        Some(nearest(name, &self.entries, |entry| &entry.name)?.name)
    }
}

impl Workspace {
    /// Says that a local label names nothing, and what it may be a typo for.
    pub fn describe_missing(&self, label: &Label) -> String {
        let Some(package) = self.package(&label.package) else {
            return self.describe_missing_package(&label.package);
        };
        let guess = self
            .nearest_name(&package, &label.name)
            .map(|name| format!("; did you mean {}:{name}?", label.package));
        format!("there is no target {label}{}", guess.unwrap_or_default())
    }

    /// The target or file of `package` that `name` is most likely a typo for.
    pub fn nearest_name(&self, package: &Package, name: &str) -> Option<String> {
        let folder = name.rfind('/').map_or("", |slash| &name[..=slash]);
        let listing = self.list(&package.path.file(folder.trim_end_matches('/')));
        let file = nearest(&name[folder.len()..], &listing.entries, |entry| &entry.name);
        let declared = nearest(name, package.declared_names(), |name| name);
        let found = [
            file.map(|file| (file.distance, [folder, file.name].concat())),
            declared.map(|target| (target.distance, target.name.into())),
        ];
        found.into_iter().flatten().min().map(|(_, name)| name)
    }

    pub(super) fn describe_missing_package(&self, package: &PackagePath) -> String {
        let guess = self.nearest_package(package).map(|path| format!("; did you mean {path}?"));
        format!("there is no package {package}{}", guess.unwrap_or_default())
    }

    /// The package that `path` is most likely a typo for, found by mending one folder's name at a
    /// time.
    pub fn nearest_package(&self, path: &PackagePath) -> Option<PackagePath> {
        let mended = path.as_str().split('/').try_fold(PackagePath::default(), |folder, name| {
            let listing = self.list(folder.as_str());
            folder
                .join(if listing.get(name).is_some() { name } else { listing.nearest(name)? })
                .ok()
        });
        mended.filter(|mended| self.is_package(mended))
    }
}
