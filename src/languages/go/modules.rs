//! Go modules, the workspace's own and others, and the labels that Gazelle gives their packages.

use rustc_hash::{FxHashMap, FxHashSet};

use super::module_file::ModuleFile;
use super::{DATA, Go};
use crate::deps::facts::Graph;
use crate::deps::paths::{folder, join, prefixes};
use crate::label::PackagePath;
use crate::languages::shared::{manifest, read_text};
use crate::workspace::{Declarations, Package, ReadFile, RootCall, gazelle_directives};

/// By their paths.
#[derive(Default)]
pub struct GoModules {
    homes: FxHashMap<String, Home>,
    /// For those whose generated BUILD files have only one of the two names for a library.
    namings: FxHashMap<String, Naming>,
    /// The module files that are named and cannot be read.
    pub unread: Vec<String>,
}

enum Home {
    Workspace,
    Repository(String),
    /// It is required, but BUILD files cannot name its repository.
    Hidden,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// For the last element of the import path.
    Import,
    /// `go_default_library`
    Older,
}

impl GoModules {
    pub fn of(graph: &Graph) -> GoModules {
        let mut modules = manifest(graph, GoModules::read);
        for (module, name) in &DATA.modules {
            if let Some(name) = graph.repository(name) {
                modules.homes.insert(module.clone(), Home::Repository(name.into()));
            }
        }
        for module in modules_in_folders(graph) {
            modules.claim(module);
        }
        let root = graph.packages.iter().find(|package| package.path.as_str().is_empty());
        let main = root.and_then(|package| prefix_of(package));
        modules.homes.extend(main.map(|module| (module, Home::Workspace)));
        modules
    }

    fn read(declared: &Declarations, read: ReadFile) -> GoModules {
        let mut modules = GoModules::default();
        modules.unread.extend(named_files(declared).filter(|path| read(path).is_none()));
        let files = module_files(declared, read);
        let tags = || declared.calls.iter().filter(|call| call.is_tag);
        let overrides = tags().filter(|call| call.function == "module_override");
        let renamed: FxHashMap<_, _> =
            overrides.filter_map(|call| call.first("path").zip(call.first("repo_name"))).collect();
        let repository = |module: &String| {
            let name = renamed.get(module).cloned().unwrap_or_else(|| repository_name(module));
            declared.repositories.get(&name).cloned().map(Home::Repository)
        };
        let tagged = tags().filter(|it| it.function == "module").filter_map(|it| it.first("path"));
        let listed = files.iter().flat_map(|file| file.required.iter().chain(&file.replaced));
        for module in listed.cloned().chain(tagged) {
            let home = repository(&module).unwrap_or(Home::Hidden);
            modules.homes.insert(module, home);
        }
        for module in files.iter().flat_map(|file| &file.replaced_by_folder) {
            modules.claim(module.clone());
        }
        for call in declared.calls_of(&["go_repository", "gazelle_override"]) {
            let Some(module) = call.first("importpath").or(call.first("path")) else { continue };
            modules.namings.extend(naming(call).map(|naming| (module.clone(), naming)));
            modules.homes.extend(call.first("name").map(|name| (module, Home::Repository(name))));
        }
        let own = files.into_iter().filter_map(|file| file.module);
        modules.homes.extend(own.map(|module| (module, Home::Workspace)));
        modules
    }

    /// Notes a module in a folder of the workspace. If it has a repository too, the folder is the
    /// source of that, or a copy for a test.
    fn claim(&mut self, module: String) {
        if !matches!(self.homes.get(&module), Some(Home::Repository(_))) {
            self.homes.insert(module, Home::Workspace);
        }
    }

    /// An import is in the module with the longest path.
    fn module_of(&self, import: &str) -> Option<(&String, &Home)> {
        prefixes(import, '/').find_map(|prefix| self.homes.get_key_value(prefix))
    }

    pub fn is_own(&self, import: &str) -> bool {
        matches!(self.module_of(import), Some((_, Home::Workspace)))
    }

    /// Whether `repository` is known to be a module, and `import` is not below that one's path.
    pub fn excludes(&self, repository: &str, import: &str) -> bool {
        let is_it = |home: &Home| matches!(home, Home::Repository(name) if name == repository);
        self.homes.values().any(is_it)
            && !prefixes(import, '/').filter_map(|it| self.homes.get(it)).any(is_it)
    }

    pub fn naming(&self, import: &str) -> Option<Naming> {
        self.namings.get(self.module_of(import)?.0).copied()
    }

    /// By [`Naming::Import`].
    pub fn label(&self, import: &str) -> Option<String> {
        let (module, Home::Repository(repository)) = self.module_of(import)? else { return None };
        let package = import[module.len()..].trim_start_matches('/');
        let name = import.rsplit('/').find(|element| !is_major_version(element))?.replace('.', "_");
        Some(format!("@{repository}//{package}:{name}"))
    }
}

fn named_files(declared: &Declarations) -> impl Iterator<Item = String> {
    declared.calls_of(&["from_file"]).flat_map(|call| call.paths(&["go_mod", "go_work"]))
}

/// Those at the root, those that `from_file` names, and those that a `go.work` among them uses.
fn module_files(declared: &Declarations, read: ReadFile) -> Vec<ModuleFile> {
    let mut pending =
        Vec::from_iter(named_files(declared).chain(["go.mod".into(), "go.work".into()]));
    let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(path) = pending.pop() {
        if seen.insert(path.clone()) {
            let file = ModuleFile::parse(&read_text(read, &path));
            let used = file.used.iter().map(|used| format!("{used}/go.mod"));
            pending.extend(used.filter_map(|used| join(folder(&path), &used)));
            files.push(file);
        }
    }
    files
}

/// The modules of each `go.mod` at or above a Go rule, and of each `# gazelle:prefix`.
fn modules_in_folders(graph: &Graph) -> Vec<String> {
    let packages = graph.rules_in(&Go).map(|(_, rule)| rule.package.path.as_str());
    let folders: FxHashSet<_> = packages.flat_map(|package| prefixes(package, '/')).collect();
    let paths = folders.into_iter().map(|folder| format!("{folder}/go.mod"));
    let present = paths.filter(|path| graph.workspace.kind_of(path).is_some());
    let read = |path: &str| graph.workspace.read(path).ok();
    let modules = present.filter_map(|path| ModuleFile::parse(&read_text(&read, &path)).module);
    modules.chain(graph.packages.iter().filter_map(|package| prefix_of(package))).collect()
}

/// By the nearest `# gazelle:prefix` or `go.mod` at or above the package.
pub fn import_path_of(graph: &Graph, package: &PackagePath) -> Option<String> {
    let read = |path: &str| graph.workspace.read(path).ok();
    std::iter::successors(Some(package.clone()), PackagePath::parent).find_map(|above| {
        let stated = graph.workspace.package(&above).and_then(|it| prefix_of(&it));
        let module = || ModuleFile::parse(&read_text(&read, &above.file("go.mod"))).module;
        let path = format!("{}/{}", stated.or_else(module)?, above.relative(package.as_str())?);
        Some(path.trim_matches('/').into())
    })
}

/// A `gazelle` rule can give it too.
fn prefix_of(package: &Package) -> Option<String> {
    let directives = gazelle_directives(&package.file.as_ref()?.tree);
    let commented = directives.into_iter().rfind(|it| it.key == "prefix").map(|it| it.value);
    let mut runners = package.targets.iter().filter(|target| &*target.class == "gazelle");
    commented.or_else(|| runners.find_map(|target| target.string("prefix").map(String::from)))
}

fn naming(call: &RootCall) -> Option<Naming> {
    let directives = [call.strings("directives"), call.strings("build_directives")].concat();
    let mut named =
        directives.iter().filter_map(|it| it.strip_prefix("gazelle:go_naming_convention "));
    match named.next_back().or(call.first("build_naming_convention").as_deref())?.trim() {
        "import" => Some(Naming::Import),
        "go_default_library" => Some(Naming::Older),
        _ => None,
    }
}

fn is_major_version(element: &str) -> bool {
    element.strip_prefix('v').is_some_and(|number| number.parse::<u32>().is_ok())
}

/// `com_github_google_uuid` for `github.com/google/uuid`.
fn repository_name(module: &str) -> String {
    let (host, path) = module.split_once('/').unwrap_or((module, ""));
    let words: Vec<_> = host.rsplit('.').chain(path.split_terminator('/')).collect();
    words.join("_").to_lowercase().replace(|it: char| !it.is_ascii_alphanumeric(), "_")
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
