//! The distributions of pip hubs, and the Python modules in them.

use rustc_hash::FxHashMap;

use super::DATA;
use crate::deps::paths::prefixes;
use crate::languages::shared::read_text;
use crate::workspace::{Declarations, ReadFile};

const LOCK_ARGUMENTS: [&str; 4] =
    ["requirements_lock", "requirements", "requirements_linux", "requirements_by_platform"];

#[derive(Default)]
pub struct PipPackages {
    /// From a distribution to its label in each hub.
    labels: FxHashMap<String, Vec<String>>,
    /// From a module to its distribution, by `gazelle_python.yaml`.
    distributions: FxHashMap<String, String>,
}

impl PipPackages {
    pub fn read(declared: &Declarations, read: ReadFile) -> PipPackages {
        let mut packages = PipPackages::default();
        for hub in declared.calls_of(&["parse", "pip_parse", "pip_install"]) {
            let Some(name) = hub.first("hub_name").or(hub.first("name")) else { continue };
            let Some(repository) = declared.repositories.get(&name) else { continue };
            for text in hub.paths(&LOCK_ARGUMENTS).iter().map(|path| read_text(read, path)) {
                for name in text.lines().filter_map(required_distribution) {
                    let label = format!("@{repository}//{name}");
                    let labels = packages.labels.entry(name).or_default();
                    if !labels.contains(&label) {
                        labels.push(label);
                    }
                }
            }
        }
        let mapping = read_text(read, "gazelle_python.yaml");
        let entries =
            mapping.lines().filter_map(|line| line.strip_prefix("    ")?.split_once(": "));
        packages
            .distributions
            .extend(entries.map(|(module, name)| (module.to_string(), normalized(name.trim()))));
        packages
    }

    pub fn labels(&self, module: &str) -> &[String] {
        let found = prefixes(module, '.').find_map(|prefix| {
            let known = self.distributions.get(prefix).or(DATA.distributions.get(prefix));
            // `google.cloud.kms_v1` is in `google-cloud-kms`.
            let versioned = prefix
                .rsplit_once("_v")
                .filter(|(_, rest)| rest.starts_with(|it: char| it.is_ascii_digit()));
            let name = normalized(versioned.map_or(prefix, |(name, _)| name));
            let affixes = [("", ""), ("py", ""), ("python_", ""), ("", "_py"), ("", "_python")];
            let usual = affixes.into_iter().map(|(before, after)| format!("{before}{name}{after}"));
            known.cloned().into_iter().chain(usual).find_map(|name| self.labels.get(&name))
        });
        found.map_or(&[], Vec::as_slice)
    }
}

fn required_distribution(line: &str) -> Option<String> {
    let line = line.trim_start();
    let end = line
        .find(|it: char| !it.is_ascii_alphanumeric() && !"-_.".contains(it))
        .unwrap_or(line.len());
    let is_url = line[end..].starts_with([':', '+', '/']);
    (line.starts_with(|it: char| it.is_ascii_alphanumeric()) && !is_url)
        .then(|| normalized(&line[..end]))
}

/// The name of a distribution as its label spells it.
fn normalized(name: &str) -> String {
    name.to_lowercase().replace(['-', '.'], "_")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::languages::shared::read_manifest as read;

    #[test]
    fn a_python_module_is_found_in_the_requirements() {
        let files = [
            (
                "MODULE.bazel",
                "HUB = 'p'\npip.parse(hub_name = HUB, requirements_lock = '//:r.txt')\nuse_repo(pip, pypi = HUB)",
            ),
            (
                "r.txt",
                "# six\nPyYAML==6 \\\n  --hash=sha256:1\ngoogle-cloud-kms[x]>=2\npillow\nodd.name==1\n-r more",
            ),
            ("gazelle_python.yaml", "manifest:\n  modules_mapping:\n    even: Odd.Name\n"),
        ];
        let packages = read(&files, PipPackages::read);
        let found = ["yaml", "google.cloud.kms_v1.types", "PIL.Image", "even.x", "six", "google"];
        let labels = [
            "@pypi//pyyaml",
            "@pypi//google_cloud_kms",
            "@pypi//pillow",
            "@pypi//odd_name",
            "",
            "",
        ];
        assert_eq!(found.map(|module| packages.labels(module).concat()), labels);
    }
}
