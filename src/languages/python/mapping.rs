//! `gazelle_python.yaml`, which lists the modules of each distribution.

use rustc_hash::{FxHashMap, FxHashSet};
use yaml_rust2::{Yaml, YamlLoader};

use super::pip::normalized;
use crate::languages::shared::Malformed;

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
    pub fn parse(text: &str) -> Result<Mapping, Malformed> {
        let documents = YamlLoader::load_from_str(text).map_err(|error| {
            let message = format!("this is no valid YAML: {}", error.info());
            Malformed::at(text, error.marker().line(), error.marker().col(), message)
        })?;
        // The file starts out with nothing but comments.
        let Some(document) = documents.first().filter(|it| !it.is_null() && !it.is_badvalue())
        else {
            return Ok(Mapping::default());
        };
        let manifest = &document["manifest"];
        if manifest["modules_mapping"].is_badvalue() {
            let message = "there is no `modules_mapping` under `manifest`".into();
            return Err(Malformed { message, offset: 0 });
        }
        let entries = manifest["modules_mapping"].as_hash().into_iter().flatten();
        let entry = |(module, name): (&Yaml, &Yaml)| {
            Some((module.as_str()?.to_string(), normalized(name.as_str()?)))
        };
        let distributions: FxHashMap<_, _> = entries.filter_map(entry).collect();
        let hub = manifest["pip_deps_repository_name"]
            .as_str()
            .or(manifest["pip_repository"]["name"].as_str());
        Ok(Mapping {
            mapped: distributions.values().cloned().collect(),
            distributions,
            hub: hub.map(String::from),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_style_of_yaml_is_read() {
        let block = "---\nmanifest:\n modules_mapping:\n  'a.b': \"A-B\"  # c\n pip_repository:\n  name: hub\n";
        let flow = "manifest: {modules_mapping: {a.b: A-B}, pip_deps_repository_name: hub}";
        for mapping in [block, flow].map(|text| Mapping::parse(text).ok().unwrap()) {
            assert_eq!(Vec::from_iter(mapping.distributions), [("a.b".into(), "a_b".into())]);
            assert_eq!(mapping.hub.unwrap(), "hub");
        }
    }
}
