//! Go modules, and the labels that Gazelle gives their packages.

use rustc_hash::FxHashMap;

use super::Declarations;
use super::{ReadFile, read_text};
use crate::config::deps::well_known;
use crate::deps::names::prefixes;

/// From a module's path to its repository, if BUILD files can name one.
pub struct GoModules(FxHashMap<String, Option<String>>);

impl GoModules {
    pub fn read(declared: &Declarations, read: ReadFile) -> GoModules {
        let mut modules = FxHashMap::default();
        for path in declared.go_mods().iter().map(String::as_str).chain(["go.mod"]) {
            let text = read_text(read, path);
            for module in listed_modules(&text) {
                modules.insert(
                    module.to_string(),
                    declared.repositories.get(&repository_name(module)).cloned(),
                );
            }
        }
        modules.extend(
            declared
                .go_repositories()
                .iter()
                .map(|(module, name)| (module.clone(), Some(name.clone()))),
        );
        for (module, name) in &well_known().go_modules {
            modules.extend(
                declared.repository(name).map(|name| (module.clone(), Some(name.to_string()))),
            );
        }
        GoModules(modules)
    }

    pub fn label(&self, import: &str) -> Option<String> {
        let (module, repository) =
            prefixes(import, '/').find_map(|prefix| self.0.get_key_value(prefix))?;
        let package = import[module.len()..].trim_start_matches('/');
        let name = import.rsplit('/').find(|element| !is_major_version(element))?.replace('.', "_");
        Some(format!("@{}//{package}:{name}", repository.as_ref()?))
    }
}

fn is_major_version(element: &str) -> bool {
    element.strip_prefix('v').is_some_and(|number| number.parse::<u32>().is_ok())
}

/// The file's own module and those that it requires.
fn listed_modules(go_mod: &str) -> Vec<&str> {
    let (mut modules, mut block) = (Vec::new(), None);
    for line in go_mod.lines() {
        let mut words = line.split("//").next().unwrap_or(line).split_whitespace();
        match (block, words.next(), words.next()) {
            (_, Some(")"), _) => block = None,
            (None, Some(directive), Some("(")) => block = Some(directive),
            (None, Some("require("), _) => block = Some("require"),
            (None, Some("module" | "require"), Some(module))
            | (Some("require"), Some(module), _) => {
                modules.push(module.trim_matches('"'));
            }
            _ => {}
        }
    }
    modules
}

/// `com_github_google_uuid` for `github.com/google/uuid`.
fn repository_name(module: &str) -> String {
    let (host, path) = module.split_once('/').unwrap_or((module, ""));
    let words: Vec<_> = host.rsplit('.').chain(path.split_terminator('/')).collect();
    words.join("_").to_lowercase().replace(['-', '.', '~'], "_")
}
