//! The distributions of pip hubs, and the Python modules in them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::DATA;
use crate::deps::paths::{folder, join};
use crate::languages::shared::read_text;
use crate::workspace::{Declarations, ReadFile};

const LOCK_ARGUMENTS: [&str; 6] = [
    "requirements",
    "requirements_by_platform",
    "requirements_darwin",
    "requirements_linux",
    "requirements_lock",
    "requirements_windows",
];

#[derive(Default)]
pub struct PipPackages {
    /// From a distribution to the hubs that have it.
    hubs: FxHashMap<String, Vec<String>>,
    /// The requirements files that are named and gave no text.
    pub unread: Vec<String>,
}

impl PipPackages {
    pub fn read(declared: &Declarations, read: ReadFile) -> PipPackages {
        let mut packages = PipPackages::default();
        for hub in declared.calls_of(&["parse", "pip_parse", "pip_install", "multi_pip_parse"]) {
            let Some(name) = hub.first("hub_name").or(hub.first("name")) else { continue };
            let Some(repository) = declared.repositories.get(&name) else { continue };
            let (mut pending, mut seen) = (hub.paths(&LOCK_ARGUMENTS), FxHashSet::default());
            while let Some(path) = pending.pop() {
                if seen.insert(path.clone()) {
                    let text = read_text(read, &path);
                    packages.unread.extend(text.is_empty().then(|| path.clone()));
                    packages.add(repository, &text);
                    let included = text.lines().filter_map(included_file);
                    pending.extend(included.filter_map(|it| join(folder(&path), it)));
                }
            }
        }
        packages
    }

    fn add(&mut self, hub: &str, requirements: &str) {
        for name in requirements.lines().filter_map(required_distribution) {
            let hubs = self.hubs.entry(name).or_default();
            if !hubs.iter().any(|known| known == hub) {
                hubs.push(hub.into());
            }
        }
    }

    /// Whether a lock file of this hub was read.
    pub fn knows(&self, hub: &str) -> bool {
        self.hubs.values().flatten().any(|known| known == hub)
    }

    pub fn hubs(&self, distribution: &str) -> &[String] {
        self.hubs.get(distribution).map_or(&[], Vec::as_slice)
    }

    /// The distribution that is known to have this very module, or is named as if it did.
    pub fn named_for(&self, module: &str) -> Option<String> {
        // `google.cloud.kms_v1` is in `google-cloud-kms`.
        let versioned = module
            .rsplit_once("_v")
            .filter(|(_, rest)| rest.starts_with(|it: char| it.is_ascii_digit()));
        let name = normalized(versioned.map_or(module, |(name, _)| name));
        let affixes = [("", ""), ("py", ""), ("python_", ""), ("", "_py"), ("", "_python")];
        let usual = affixes.into_iter().map(|(before, after)| format!("{before}{name}{after}"));
        DATA.distributions
            .get(module)
            .cloned()
            .into_iter()
            .chain(usual)
            .find(|it| self.hubs.contains_key(it))
    }
}

fn included_file(line: &str) -> Option<&str> {
    let mut words = line.split([' ', '\t', '=']).filter(|word| !word.is_empty());
    words.next().filter(|option| matches!(*option, "-r" | "--requirement")).and(words.next())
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
pub fn normalized(name: &str) -> String {
    Vec::from_iter(name.split(['-', '.', '_']).filter(|word| !word.is_empty()))
        .join("_")
        .to_lowercase()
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
            ("r.txt", "# six\nPyYAML==6 \\\n  --hash=sha256:1\ngoogle-cloud-kms[x]>=2\n-r more"),
            ("more", "pillow\nodd.-name==1\n-r r.txt"),
        ];
        let packages = read(&files, PipPackages::read);
        let modules = ["yaml", "google.cloud.kms_v1", "PIL", "odd_name", "six", "google"];
        let found = modules.map(|module| packages.named_for(module).unwrap_or_default());
        assert_eq!(found, ["pyyaml", "google_cloud_kms", "pillow", "odd_name", "", ""]);
        assert_eq!(packages.hubs("pillow"), ["pypi"]);
    }
}
