//! Maven artifacts, and the Java packages in them.

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::DATA;
use crate::deps::paths::prefixes;
use crate::languages::shared::read_text;
use crate::workspace::{Declarations, ReadFile, RootCall};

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
        for hub in hubs(declared) {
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
            if let Err(position) = labels.binary_search(&label) {
                labels.insert(position, label.clone());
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
            self.by_coordinates.get(prefixes(package, '.').find_map(|it| DATA.artifacts.get(it))?)
        };
        self.by_package.get(package).or_else(known).map_or(&[], Vec::as_slice)
    }

    /// For when nothing else knows: the artifacts whose coordinates spell the package, or one above it.
    pub fn likely_labels(&self, package: &str) -> &[String] {
        let mut unlisted = prefixes(package, '.').filter(|_| self.by_package.is_empty());
        unlisted.find_map(|prefix| self.by_likely_package.get(prefix)).map_or(&[], Vec::as_slice)
    }
}

/// One repository that holds many artifacts.
struct Hub {
    name: String,
    /// Paths of the files that list them.
    locks: Vec<String>,
    /// The coordinates that the declaration itself lists.
    artifacts: Vec<String>,
    /// Only `artifacts` are visible, and not what they depend on.
    is_strict: bool,
}

fn hubs(declared: &Declarations) -> impl Iterator<Item = Hub> {
    let hub = |call: &RootCall| {
        let mut artifacts = call.strings("artifacts");
        let single = call.first("group").zip(call.first("artifact"));
        artifacts.extend(single.map(|(group, name)| format!("{group}:{name}")));
        Hub {
            name: call.first("name").unwrap_or("maven".into()),
            locks: call.paths(&["lock_file", "maven_install_json"]),
            artifacts,
            is_strict: call.is_true("strict_visibility"),
        }
    };
    let calls = declared.calls_of(&["install", "artifact", "maven_install"]);
    calls.filter(|call| call.is_tag || call.function == "maven_install").map(hub)
}

fn group_and_name(coordinates: &str) -> Option<(&str, &str)> {
    let mut parts = coordinates.split(':');
    parts.next().zip(parts.next())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::languages::shared::read_manifest as read;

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
        assert_eq!(artifacts.labels("a.core"), ["@maven//:a_b_c_d"]);
        assert_eq!(artifacts.labels("e.f"), ["@old//:e_f"]);
        assert_eq!(artifacts.labels("org.junit.runner"), ["@old//:junit_junit"]);
        assert!(artifacts.labels("org.junit.jupiter.api").is_empty());
    }

    #[test]
    fn without_a_lock_coordinates_suggest_packages() {
        let module = "maven.install(artifacts = ['io.zip:zip-tar:1', 'io.zip:zip-rar:1'])\nuse_repo(maven, 'maven')";
        let artifacts = read(&[("MODULE.bazel", module)], MavenArtifacts::read);
        assert_eq!(artifacts.likely_labels("io.zip.tar.stream"), ["@maven//:io_zip_zip_tar"]);
        assert!(artifacts.likely_labels("io.zip").is_empty());
    }
}
