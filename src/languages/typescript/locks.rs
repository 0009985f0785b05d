//! package.json, pnpm-lock.yaml and yarn.lock.

use rustc_hash::{FxHashMap, FxHashSet};
use yaml_rust2::{Yaml, YamlLoader};

use super::json;
use crate::languages::shared::Malformed;

const SECTIONS: [&str; 3] = ["dependencies", "devDependencies", "optionalDependencies"];

/// The packages that a project asks for. One of the workspace comes with its folder, from there.
pub type Dependencies = FxHashMap<String, Option<String>>;

pub fn parse_package_json(text: &str) -> Result<Dependencies, Malformed> {
    let file = json::parse(text)?;
    let sections = SECTIONS.iter().filter_map(|section| file[section].as_object());
    Ok(sections.flatten().map(|(name, version)| (name.clone(), link(version.as_str()))).collect())
}

fn link(version: Option<&str>) -> Option<String> {
    version?.strip_prefix("link:").map(String::from)
}

/// By the folder of each project, from that of the lock file.
pub fn parse_pnpm_lock(text: &str) -> Result<FxHashMap<String, Dependencies>, Malformed> {
    let documents = YamlLoader::load_from_str(&without_packages(text)).map_err(|error| {
        let message = format!("this is no valid YAML: {}", error.info());
        Malformed::at(text, error.marker().line(), error.marker().col(), message)
    })?;
    // A document about pnpm itself can come first.
    let Some(lock) = documents.last().filter(|lock| !lock["lockfileVersion"].is_badvalue()) else {
        return Err(Malformed { message: "there is no `lockfileVersion`".into(), offset: 0 });
    };
    let Some(importers) = lock["importers"].as_hash() else {
        return Ok(FxHashMap::from_iter([(".".into(), locked(lock))]));
    };
    Ok(importers.iter().filter_map(|(key, it)| Some((key.as_str()?.into(), locked(it)))).collect())
}

fn locked(project: &Yaml) -> Dependencies {
    let entries = SECTIONS.iter().filter_map(|&section| project[section].as_hash()).flatten();
    let entry = |(name, value): (&Yaml, &Yaml)| {
        Some((name.as_str()?.into(), link(value["version"].as_str().or(value.as_str()))))
    };
    entries.filter_map(entry).collect()
}

/// Empties the lines of the sections that describe each package, which are nearly all of the file.
fn without_packages(text: &str) -> String {
    let (mut kept, mut is_skipped) = (String::new(), false);
    for line in text.lines() {
        let is_top = !line.is_empty() && !line.starts_with(' ');
        kept.extend([if is_top || !is_skipped { line } else { "" }, "\n"]);
        if is_top {
            is_skipped = matches!(line.trim_end(), "packages:" | "snapshots:");
        }
    }
    kept
}

/// The names of all packages in it. An entry starts as `"@a/b@^1", "@a/b@^2":` does.
pub fn parse_yarn_lock(text: &str) -> Result<FxHashSet<String>, Malformed> {
    let (mut names, mut offset) = (FxHashSet::default(), 0);
    for line in text.split_inclusive('\n') {
        if !line.starts_with([' ', '\t', '#', '\r', '\n']) {
            let Some(entry) = line.trim_end().strip_suffix(':') else {
                return Err(Malformed { message: "this line starts no entry".into(), offset });
            };
            let entry = entry.trim_start_matches('"');
            let version = entry.match_indices('@').find(|&(at, _)| at > 0);
            names.extend(version.map(|(at, _)| entry[..at].to_string()));
        }
        offset += line.len();
    }
    Ok(names)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pnpm_locks_with_one_project_and_with_several() {
        let old =
            parse_pnpm_lock("lockfileVersion: 5.4\ndependencies:\n  a: 1.0.0\n").ok().unwrap();
        assert_eq!(old["."], Dependencies::from_iter([("a".into(), None)]));
        let text = "lockfileVersion: '9.0'\nimporters:\n  web:\n    devDependencies:\n      '@a/b':\n        \
                    version: link:../b\npackages:\n  c@1.0.0: {}\n";
        let new = parse_pnpm_lock(text).ok().unwrap();
        assert_eq!(new["web"], Dependencies::from_iter([("@a/b".into(), Some("../b".into()))]));
    }

    #[test]
    fn a_yarn_lock_gives_names_and_a_conflict_in_it_is_an_error() {
        let text = "# v1\n\n\"@a/b@^1\", \"@a/b@^2\":\n  version \"2\"\nc@npm:d@1:\n__metadata:\n";
        let names = parse_yarn_lock(text).ok().unwrap();
        assert_eq!(names, FxHashSet::from_iter(["@a/b".into(), "c".into()]));
        assert_eq!(parse_yarn_lock("c@1:\n<<<<<<< HEAD\n").err().unwrap().offset, 5);
    }
}
