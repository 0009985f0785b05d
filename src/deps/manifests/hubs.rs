//! The calls of MODULE.bazel and WORKSPACE that bring in packages.

use rustc_hash::FxHashMap;

use crate::workspace::{Declarations, RootCall};

/// One repository that holds many packages.
#[derive(Debug, Default)]
pub struct Hub {
    pub name: String,
    /// Paths of the files that list its packages.
    pub locks: Vec<String>,
    /// Maven coordinates that the declaration itself lists.
    pub artifacts: Vec<String>,
    /// Only `artifacts` are visible, and not what they depend on.
    pub is_strict: bool,
}

impl Declarations {
    fn calls_of(&self, functions: &[&str]) -> impl Iterator<Item = &RootCall> {
        self.calls.iter().filter(|call| functions.contains(&call.function.as_str()))
    }

    /// Paths of `go.mod` files.
    pub fn go_mods(&self) -> Vec<String> {
        self.calls_of(&["from_file"]).flat_map(|call| call.paths(&["go_mod"])).collect()
    }

    /// From a Go module's path to its `go_repository`.
    pub fn go_repositories(&self) -> FxHashMap<String, String> {
        let calls = self.calls_of(&["go_repository"]);
        calls.filter_map(|call| call.first("importpath").zip(call.first("name"))).collect()
    }

    pub fn maven(&self) -> Vec<Hub> {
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
        let calls = self.calls_of(&["install", "artifact", "maven_install"]);
        calls.filter(|call| call.is_tag || call.function == "maven_install").map(hub).collect()
    }

    pub fn pip(&self) -> Vec<Hub> {
        let locks =
            ["requirements_lock", "requirements", "requirements_linux", "requirements_by_platform"];
        let hub = |call: &RootCall| {
            let name = call.first("hub_name").or(call.first("name"))?;
            Some(Hub { name, locks: call.paths(&locks), ..Hub::default() })
        };
        self.calls_of(&["parse", "pip_parse", "pip_install"]).filter_map(hub).collect()
    }
}
