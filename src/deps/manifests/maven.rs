//! Maven artifacts, and the Java packages in them.

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::Declarations;
use super::{ReadFile, read_text};
use crate::config::deps::well_known;
use crate::deps::names::prefixes;

#[derive(Default)]
pub struct MavenArtifacts {
    /// From a Java package to labels, by the lock files.
    by_package: FxHashMap<String, Vec<String>>,
    /// From `group:artifact` to labels.
    by_coordinates: FxHashMap<String, Vec<String>>,
    by_likely_package: FxHashMap<String, Vec<String>>,
}

/// `maven_install.json`, in its present form and in its first.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Lock {
    packages: FxHashMap<String, Vec<String>>,
    artifacts: FxHashMap<String, serde::de::IgnoredAny>,
    dependency_tree: DependencyTree,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct DependencyTree {
    dependencies: Vec<Dependency>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Dependency {
    coord: String,
    packages: Vec<String>,
}

impl MavenArtifacts {
    pub fn read(declared: &Declarations, read: ReadFile) -> MavenArtifacts {
        let mut artifacts = MavenArtifacts::default();
        for hub in &declared.maven() {
            let Some(repository) = declared.repositories.get(&hub.name) else { continue };
            let by_default = [format!("{}_install.json", hub.name)];
            let mut listed: Vec<_> =
                hub.artifacts.iter().map(|artifact| (artifact.clone(), Vec::new())).collect();
            for path in if hub.locks.is_empty() { &by_default[..] } else { &hub.locks } {
                let lock: Lock = serde_json::from_str(&read_text(read, path)).unwrap_or_default();
                listed.extend(lock.packages);
                listed.extend(lock.artifacts.into_keys().map(|artifact| (artifact, Vec::new())));
                listed.extend(
                    lock.dependency_tree.dependencies.into_iter().map(|it| (it.coord, it.packages)),
                );
            }
            for (coordinates, packages) in listed {
                let Some(key @ (group, name)) = group_and_name(&coordinates) else { continue };
                if !hub.is_strict
                    || hub.artifacts.iter().any(|own| group_and_name(own) == Some(key))
                {
                    artifacts.add(repository, group, name, packages);
                }
            }
        }
        artifacts
    }

    fn add(&mut self, repository: &str, group: &str, name: &str, packages: Vec<String>) {
        let label =
            format!("@{repository}//:{}", format!("{group}_{name}").replace(['.', '-', '+'], "_"));
        let insert = |labels: &mut Vec<String>| {
            if let Err(place) = labels.binary_search(&label) {
                labels.insert(place, label.clone());
            }
        };
        packages
            .into_iter()
            .for_each(|package| insert(self.by_package.entry(package).or_default()));
        insert(self.by_coordinates.entry(format!("{group}:{name}")).or_default());
        // `org.apache.commons:commons-compress` is likely to hold `org.apache.commons.compress`.
        let further = name.split('-').filter(|word| !group.split('.').any(|own| own == *word));
        insert(
            self.by_likely_package
                .entry(std::iter::once(group).chain(further).collect::<Vec<_>>().join("."))
                .or_default(),
        );
    }

    /// What the lock files say, or else what is well known.
    pub fn labels(&self, package: &str) -> &[String] {
        let known = || {
            self.by_coordinates
                .get(prefixes(package, '.').find_map(|it| well_known().java_artifacts.get(it))?)
        };
        self.by_package.get(package).or_else(known).map_or(&[], Vec::as_slice)
    }

    /// For when nothing else knows: the artifacts whose coordinates spell the package, or one above it.
    pub fn likely_labels(&self, package: &str) -> &[String] {
        let mut unlisted = prefixes(package, '.').filter(|_| self.by_package.is_empty());
        unlisted.find_map(|prefix| self.by_likely_package.get(prefix)).map_or(&[], Vec::as_slice)
    }
}

fn group_and_name(coordinates: &str) -> Option<(&str, &str)> {
    let mut parts = coordinates.split(':');
    parts.next().zip(parts.next())
}
