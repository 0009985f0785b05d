//! Go modules, and the labels that Gazelle gives their packages.

use rustc_hash::FxHashMap;

use super::DATA;
use crate::deps::facts::declared_repository;
use crate::deps::paths::prefixes;
use crate::languages::shared::read_text;
use crate::workspace::{Declarations, ReadFile};

/// From a module's path to its repository, if BUILD files can name one.
pub struct GoModules(FxHashMap<String, Option<String>>);

impl GoModules {
    pub fn read(declared: &Declarations, read: ReadFile) -> GoModules {
        let mut modules = FxHashMap::default();
        let named = declared.calls_of(&["from_file"]).flat_map(|call| call.paths(&["go_mod"]));
        for path in named.chain(["go.mod".into()]) {
            let text = read_text(read, &path);
            for module in listed_modules(&text) {
                modules.insert(
                    module.to_string(),
                    declared.repositories.get(&repository_name(module)).cloned(),
                );
            }
        }
        for call in declared.calls_of(&["go_repository"]) {
            modules.extend(call.first("importpath").zip(call.first("name").map(Some)));
        }
        for (module, name) in &DATA.modules {
            if let Some(name) = declared_repository(declared, name) {
                modules.insert(module.clone(), Some(name.to_string()));
            }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::languages::shared::read_manifest as read;

    #[test]
    fn a_go_import_is_in_the_longest_module_that_is_required() {
        let go_mod = "module x.io/own\nrequire gopkg.in/yaml.v3 v3.0.1\nrequire (\n\ta.io/m-n/v2 v2.0.0 // indirect\n\
                      \ta.io/m-n/v2/unused v1.0.0\n)\nreplace (\n\tb.io/no => ../no\n)";
        let module = "deps.from_file(go_mod = '//go:go.mod')\nuse_repo(deps, 'in_gopkg_yaml_v3', 'io_a_m_n_v2', 'io_b_no')";
        let workspace = "go_repository(name = 'old', importpath = 'c.io/old')";
        let modules = read(
            &[("go/go.mod", go_mod), ("MODULE.bazel", module), ("WORKSPACE", workspace)],
            GoModules::read,
        );
        assert_eq!(modules.label("gopkg.in/yaml.v3").unwrap(), "@in_gopkg_yaml_v3//:yaml_v3");
        assert_eq!(modules.label("a.io/m-n/v2").unwrap(), "@io_a_m_n_v2//:m-n");
        assert_eq!(modules.label("a.io/m-n/v2/api/v1").unwrap(), "@io_a_m_n_v2//api/v1:api");
        assert_eq!(modules.label("c.io/old/sub").unwrap(), "@old//sub:sub");
        assert_eq!([modules.label("a.io/m-n/v2/unused/p"), modules.label("b.io/no")], [None, None]);
    }
}
