//! `gazelle_python.yaml`, which lists the modules of each distribution.

use rustc_hash::{FxHashMap, FxHashSet};
use yaml_rust2::{Yaml, YamlLoader};

use super::pip::normalized;

#[derive(Default)]
pub struct Mapping {
    /// From a module to its distribution.
    pub distributions: FxHashMap<String, String>,
    /// The distributions among those.
    pub mapped: FxHashSet<String>,
    /// The repository that has them.
    pub hub: Option<String>,
}

impl Mapping {
    /// A file that is no valid YAML lists nothing.
    pub fn parse(text: &str) -> Mapping {
        let documents = YamlLoader::load_from_str(text).unwrap_or_default();
        let Some(manifest) = documents.first().map(|it| &it["manifest"]) else {
            return Mapping::default();
        };
        let entries = manifest["modules_mapping"].as_hash().into_iter().flatten();
        let entry = |(module, name): (&Yaml, &Yaml)| {
            Some((module.as_str()?.to_string(), normalized(name.as_str()?)))
        };
        let distributions: FxHashMap<_, _> = entries.filter_map(entry).collect();
        let hub = manifest["pip_deps_repository_name"]
            .as_str()
            .or(manifest["pip_repository"]["name"].as_str());
        Mapping {
            mapped: distributions.values().cloned().collect(),
            distributions,
            hub: hub.map(String::from),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_style_of_yaml_is_read() {
        let block = "---\nmanifest:\n modules_mapping:\n  'a.b': \"A-B\"  # c\n pip_repository:\n  name: hub\n";
        let flow = "manifest: {modules_mapping: {a.b: A-B}, pip_deps_repository_name: hub}";
        for mapping in [block, flow].map(Mapping::parse) {
            assert_eq!(Vec::from_iter(mapping.distributions), [("a.b".into(), "a_b".into())]);
            assert_eq!(mapping.hub.unwrap(), "hub");
        }
    }
}
