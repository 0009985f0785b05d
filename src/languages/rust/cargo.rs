//! Cargo.toml and Cargo.lock. Names are given as identifiers: `byte_unit` for `byte-unit`.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use toml::{Table, Value};

use super::names::identifier;
use crate::languages::shared::Malformed;

#[derive(Default)]
pub struct Manifest {
    pub dependencies: Vec<Dependency>,
    /// `[workspace.dependencies]`, which count only where a member names them.
    pub shared: Vec<Dependency>,
    /// The folders of a workspace's members. A part of one can be `*`.
    pub members: Vec<String>,
}

#[derive(Clone)]
pub struct Dependency {
    /// Its key, as it is written.
    pub name: String,
    /// It has `package`, so sources know it by a name that only `aliases` can give it.
    pub is_renamed: bool,
    pub path: Option<String>,
    /// It has `workspace = true`.
    pub is_shared: bool,
}

impl Manifest {
    pub fn parse(text: &str) -> Result<Manifest, Malformed> {
        let file: Table = toml::from_str(text).map_err(malformed)?;
        let targets = file.get("target").and_then(Value::as_table).into_iter();
        let targets = targets.flat_map(|targets| targets.values().filter_map(Value::as_table));
        let workspace = file.get("workspace").and_then(Value::as_table);
        let members = workspace.and_then(|it| it.get("members")?.as_array()).into_iter().flatten();
        Ok(Manifest {
            dependencies: targets.chain([&file]).flat_map(dependencies_in).collect(),
            shared: workspace.into_iter().flat_map(dependencies_in).collect(),
            members: members.filter_map(Value::as_str).map(String::from).collect(),
        })
    }
}

fn dependencies_in(section: &Table) -> impl Iterator<Item = Dependency> {
    let tables = section.iter().filter(|(key, _)| key.ends_with("dependencies"));
    tables.filter_map(|(_, table)| table.as_table()).flatten().map(|(name, value)| Dependency {
        name: name.clone(),
        is_renamed: value.get("package").and_then(Value::as_str).is_some_and(|it| it != name),
        path: value.get("path").and_then(Value::as_str).map(String::from),
        is_shared: value.get("workspace").is_some(),
    })
}

#[derive(Default, Deserialize)]
pub struct Lock {
    #[serde(default, rename = "package")]
    packages: Vec<Locked>,
}

#[derive(Deserialize)]
struct Locked {
    name: String,
    /// The workspace's own packages have none.
    source: Option<String>,
    /// `name`, or `name version` where the file has several.
    #[serde(default)]
    dependencies: Vec<String>,
}

impl Lock {
    pub fn parse(text: &str) -> Result<Lock, Malformed> {
        toml::from_str(text).map_err(malformed)
    }

    /// The published packages that the workspace's own depend on, as they are written, each with
    /// the number of its versions that they use.
    pub fn direct(&self) -> FxHashMap<&str, usize> {
        let (published, own): (Vec<_>, Vec<_>) =
            self.packages.iter().partition(|package| package.source.is_some());
        let published: FxHashSet<_> = published.iter().map(|it| it.name.as_str()).collect();
        let entries: FxHashSet<_> = own.iter().flat_map(|it| &it.dependencies).collect();
        let mut direct = FxHashMap::default();
        for name in entries.into_iter().map(|it| name_in(it)).filter(|it| published.contains(it)) {
            *direct.entry(name).or_default() += 1;
        }
        direct
    }

    /// Each package, with what it depends on.
    pub fn dependencies(&self) -> impl Iterator<Item = (String, Vec<String>)> {
        self.packages.iter().map(|package| {
            let names = package.dependencies.iter().map(|entry| identifier(name_in(entry)));
            (identifier(&package.name), names.collect())
        })
    }
}

fn name_in(entry: &str) -> &str {
    entry.split(' ').next().unwrap_or(entry)
}

fn malformed(error: toml::de::Error) -> Malformed {
    let message = format!("Cargo cannot read this: {}", error.message());
    Malformed { message, offset: error.span().map_or(0, |span| span.start) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_table_of_dependencies_counts() {
        let text = "[dependencies]\na = '1'\nb = { package = 'c' }\n[dev-dependencies.d]\npath = '..'\n\
                    [target.'cfg(unix)'.dependencies]\ne.workspace = true";
        let manifest = Manifest::parse(text).ok().unwrap();
        let all = manifest.dependencies.iter();
        let all = Vec::from_iter(
            all.map(|it| (&*it.name, it.is_renamed, it.path.is_some(), it.is_shared)),
        );
        let plain = ("a", false, false, false);
        assert_eq!(
            all,
            [
                ("e", false, false, true),
                plain,
                ("b", true, false, false),
                ("d", false, true, false)
            ]
        );
    }

    #[test]
    fn only_what_the_workspace_asks_for_is_direct() {
        let text = "[[package]]\nname = 'own'\ndependencies = ['a 1.0.0', 'a 2.0.0', 'b', 'part']\n\
                    [[package]]\nname = 'part'\n[[package]]\nname = 'a'\nsource = 'r'\n\
                    [[package]]\nname = 'b'\nsource = 'r'\ndependencies = ['c']\n\
                    [[package]]\nname = 'c'\nsource = 'r'";
        let lock = Lock::parse(text).ok().unwrap();
        assert_eq!(lock.direct(), FxHashMap::from_iter([("a", 2), ("b", 1)]));
    }
}
