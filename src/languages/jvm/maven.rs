//! Maven artifacts, and the Java packages in them.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::DATA;
use super::hubs::{Hub, hubs};
use crate::config::Coordinates;
use crate::deps::paths::prefixes;
use crate::diagnostic::Finding;
use crate::languages::shared::{Malformed, parse_file};
use crate::workspace::{Declarations, ReadFile};

pub struct Artifact {
    pub label: String,
    /// Its hub shows only what the workspace asks for, and it is not known to ask for this.
    pub is_private: bool,
    pub is_testonly: bool,
    /// A lock file lists its packages, so it has no others.
    pub is_listed: bool,
}

/// Positions in [`MavenArtifacts::all`].
type Lookup = FxHashMap<String, BTreeSet<usize>>;

#[derive(Default)]
pub struct MavenArtifacts {
    /// By label.
    all: IndexMap<String, Artifact>,
    /// By the lock files.
    by_package: Lookup,
    /// By `group:artifact`.
    by_coordinates: Lookup,
    by_likely_package: Lookup,
    pub problems: Vec<Finding>,
    /// The lock files that are named and cannot be read.
    pub unread: Vec<String>,
}

/// `maven_install.json`. Its first version has only `dependency_tree`, and the later ones the rest.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Lock {
    packages: BTreeMap<String, Vec<String>>,
    artifacts: BTreeMap<String, LockedArtifact>,
    dependency_tree: DependencyTree,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct LockedArtifact {
    /// By classifier. The plain archive is `jar`.
    shasums: BTreeMap<String, serde::de::IgnoredAny>,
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

impl Lock {
    fn parse(text: &str) -> Result<Lock, Malformed> {
        serde_json::from_str(text).map_err(|error| {
            let full = error.to_string();
            let cause = full.rsplit_once(" at line ").map_or(&*full, |(cause, _)| cause);
            let message = format!("this is no valid lock file: {cause}");
            Malformed::at(text, error.line(), error.column().saturating_sub(1), message)
        })
    }

    /// Each archive, perhaps several times, with packages of it.
    fn archives(&self) -> Vec<(Coordinates<'_>, &[String])> {
        let mut archives = Vec::new();
        for (key, artifact) in &self.artifacts {
            let has_plain = artifact.shasums.is_empty() || artifact.shasums.contains_key("jar");
            archives
                .extend(Coordinates::parse_key(key).filter(|_| has_plain).map(|it| (it, &[][..])));
        }
        for (key, packages) in &self.packages {
            archives.extend(Coordinates::parse_key(key).map(|it| (it, &packages[..])));
        }
        for Dependency { coord, packages } in &self.dependency_tree.dependencies {
            archives.extend(Coordinates::parse(coord).map(|it| (it, &packages[..])));
        }
        archives.retain(|(it, _)| !matches!(it.classifier, Some("sources" | "javadoc")));
        archives
    }
}

impl MavenArtifacts {
    pub fn read(declared: &Declarations, read: ReadFile) -> MavenArtifacts {
        let mut artifacts = MavenArtifacts::default();
        for (name, hub) in hubs(declared, read, &mut artifacts.problems) {
            let Some(repository) = declared.repositories.get(&name) else { continue };
            for request in &hub.requested {
                let position = artifacts.add(repository, &hub, &request.target_name);
                artifacts.name(position, &request.group, &request.name, &request.target_name);
            }
            artifacts.unread.extend(hub.locks.iter().filter(|it| read(it).is_none()).cloned());
            let by_default = [format!("{name}_install.json")];
            for path in if hub.locks.is_empty() { &by_default[..] } else { &hub.locks } {
                let lock = parse_file(read, path, Lock::parse, &mut artifacts.problems);
                artifacts.add_locked(repository, &hub, &lock);
            }
        }
        artifacts
    }

    fn add_locked(&mut self, repository: &str, hub: &Hub, lock: &Lock) {
        for (coordinates, packages) in lock.archives() {
            let target_name = coordinates.target_name();
            let position = self.add(repository, hub, &target_name);
            self.name(position, coordinates.group, coordinates.name, &target_name);
            self.all[position].is_listed |= !packages.is_empty();
            for package in packages {
                self.by_package.entry(package.clone()).or_default().insert(position);
            }
        }
    }

    fn add(&mut self, repository: &str, hub: &Hub, target_name: &str) -> usize {
        let label = format!("@{repository}//:{target_name}");
        let entry = self.all.entry(label.clone());
        let position = entry.index();
        entry.or_insert_with(|| {
            let mut requests = hub.requested.iter().filter(|it| it.target_name == target_name);
            let is_private = hub.is_strict && requests.clone().next().is_none();
            Artifact {
                label,
                is_private,
                is_testonly: requests.any(|it| it.is_testonly),
                is_listed: false,
            }
        });
        position
    }

    /// Notes what an artifact's name suggests. That of one with a classifier suggests nothing.
    fn name(&mut self, position: usize, group: &str, name: &str, target_name: &str) {
        if (Coordinates { group, name, packaging: None, classifier: None }).target_name()
            != target_name
        {
            return;
        }
        self.by_coordinates.entry(format!("{group}:{name}")).or_default().insert(position);
        // `org.apache.commons:commons-compress` is likely to hold `org.apache.commons.compress`.
        let further = name.split('-').filter(|word| !group.split('.').any(|own| own == *word));
        let package = Vec::from_iter(std::iter::once(group).chain(further)).join(".");
        self.by_likely_package.entry(package).or_default().insert(position);
    }

    fn at<'a>(
        &'a self,
        positions: Option<&'a BTreeSet<usize>>,
    ) -> impl Iterator<Item = &'a Artifact> + use<'a> {
        positions.into_iter().flatten().map(|&position| &self.all[position])
    }

    pub fn get(&self, label: &str) -> Option<&Artifact> {
        self.all.get(label)
    }

    /// What the lock files say, or else what is well known and they do not deny.
    pub fn holders(&self, package: &str) -> impl Iterator<Item = &Artifact> + use<'_> {
        let locked = self.by_package.get(package);
        let known = || {
            self.by_coordinates.get(prefixes(package, '.').find_map(|it| DATA.artifacts.get(it))?)
        };
        self.at(locked.or_else(known)).filter(move |it| locked.is_some() || !it.is_listed)
    }

    /// The longest start of `package` that some artifact's coordinates spell.
    pub fn spelled_start<'p>(&self, package: &'p str) -> Option<&'p str> {
        prefixes(package, '.').find(|start| self.by_likely_package.contains_key(*start))
    }

    /// For when nothing else knows: the artifacts that spell [`Self::spelled_start`].
    pub fn likely_holders(&self, package: &str) -> impl Iterator<Item = &Artifact> + use<'_> {
        let start = self.spelled_start(package).filter(|_| !self.by_package.contains_key(package));
        self.at(start.and_then(|it| self.by_likely_package.get(it))).filter(|it| !it.is_listed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::languages::shared::read_manifest as read;

    fn labels<'a>(artifacts: impl Iterator<Item = &'a Artifact>) -> Vec<&'a str> {
        artifacts.map(|artifact| &*artifact.label).collect()
    }

    #[test]
    fn both_forms_of_a_maven_lock_list_packages() {
        let files = [
            ("MODULE.bazel", "maven.install(lock_file = '//:new.json')\nuse_repo(maven, 'maven')"),
            ("new.json", r#"{"packages": {"a.b:c-d": ["a.core"]}}"#),
            (
                "WORKSPACE",
                "maven_install(name = 'old', artifacts = ['junit:junit:%s' % V], maven_install_json = '//:old.json')",
            ),
            (
                "old.json",
                r#"{"dependency_tree": {"dependencies": [{"coord": "e:f:1", "packages": ["e.f"]}]}}"#,
            ),
        ];
        let artifacts = read(&files, MavenArtifacts::read);
        assert_eq!(labels(artifacts.holders("a.core")), ["@maven//:a_b_c_d"]);
        assert_eq!(labels(artifacts.holders("e.f")), ["@old//:e_f"]);
        assert_eq!(labels(artifacts.holders("org.junit.runner")), ["@old//:junit_junit"]);
        assert!(labels(artifacts.holders("org.junit.jupiter.api")).is_empty());
    }

    #[test]
    fn without_a_lock_coordinates_suggest_packages() {
        let module = "maven.install(artifacts = ['io.zip:zip-tar:1', 'io.zip:zip-rar:1'])\nuse_repo(maven, 'maven')";
        let artifacts = read(&[("MODULE.bazel", module)], MavenArtifacts::read);
        assert_eq!(
            labels(artifacts.likely_holders("io.zip.tar.stream")),
            ["@maven//:io_zip_zip_tar"]
        );
        assert!(labels(artifacts.likely_holders("io.zip")).is_empty());
    }
}
