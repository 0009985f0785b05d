//! Which files `buildfmt` takes, and with which settings.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::git;
use crate::config::{BUILDIFIER_FILE, CONFIG_FILE, Config, Configs};
use crate::diagnostic::Finding;
use crate::files::IgnoreFiles;
use crate::files::arguments::Rules;
use crate::format::is_starlark_name;

pub struct Selection {
    configs: Configs,
    working_folder: PathBuf,
    /// The patterns of `--exclude`.
    exclude: Gitignore,
    force_exclude: bool,
    /// A folder that is taken even if something above excludes it.
    root: Option<PathBuf>,
    /// With `--since`: the files that changed, and the folders above them.
    changed: Option<FxHashSet<PathBuf>>,
    /// The folders above the named paths: the scope in each, and whether a walk from above would skip it.
    above: Mutex<FxHashMap<PathBuf, (Scope, bool)>>,
}

/// What a command line says about its files.
pub struct Request<'a> {
    pub paths: &'a [PathBuf],
    pub exclude: &'a [String],
    pub force_exclude: bool,
    pub since: Option<&'a str>,
}

#[derive(Clone)]
pub struct Scope {
    pub config: Result<Arc<Config>, Box<Finding>>,
    ignore_files: IgnoreFiles,
    /// Where the patterns of `--exclude` start.
    exclude_root: Arc<Path>,
}

impl Selection {
    /// Takes what a walk from `root` would take, even of the files that are named.
    pub fn below(root: &Path) -> Selection {
        Selection { root: Some(root.to_owned()), ..Selection::strict() }
    }

    fn strict() -> Selection {
        Selection {
            configs: Configs::default(),
            working_folder: PathBuf::new(),
            exclude: Gitignore::empty(),
            force_exclude: true,
            root: None,
            changed: None,
            above: Mutex::default(),
        }
    }

    /// `working_folder` is the real path of the current folder.
    pub fn new(args: &Request, working_folder: &Path) -> Result<Selection, String> {
        let mut exclude = GitignoreBuilder::new(".");
        for pattern in args.exclude {
            // A path from the current folder, as a shell completes it, is a pattern that starts there.
            let starts = [Some("."), working_folder.to_str()];
            let anchored = starts.iter().find_map(|start| {
                pattern.strip_prefix((*start)?).filter(|rest| rest.starts_with('/'))
            });
            let pattern = anchored.unwrap_or(pattern);
            exclude.add_line(None, pattern).map_err(|error| format!("--exclude: {error}"))?;
        }
        let changed = args.since.map(|revision| {
            // The paths may be in another repository than the current folder.
            let first = args.paths.first().and_then(|path| path.canonicalize().ok());
            let folder =
                first.as_ref().and_then(|path| path.ancestors().find(|above| above.is_dir()));
            let files = git::changed_files(folder.unwrap_or(working_folder), revision)?;
            Ok::<_, String>(
                files.iter().flat_map(|file| file.ancestors()).map(Path::to_owned).collect(),
            )
        });
        Ok(Selection {
            working_folder: working_folder.to_owned(),
            exclude: exclude.build().map_err(|error| format!("--exclude: {error}"))?,
            force_exclude: args.force_exclude,
            changed: changed.transpose()?,
            ..Selection::strict()
        })
    }

    /// The scope in `folder` if there were no ignore files.
    pub fn plain_scope(&self, folder: &Path) -> Scope {
        Scope {
            config: self.configs.in_folder(folder),
            ignore_files: IgnoreFiles::default(),
            exclude_root: self.working_folder.as_path().into(),
        }
    }

    /// The scope in `folder`, and whether a walk from the top of the file system would have skipped it.
    fn scope_from_above(&self, folder: &Path) -> (Scope, bool) {
        let mut known = self.above.lock().unwrap_or_else(PoisonError::into_inner);
        let unknown: Vec<_> =
            folder.ancestors().take_while(|above| !known.contains_key(*above)).collect();
        for folder in unknown.into_iter().rev() {
            let (outer, is_skipped) = match folder.parent().and_then(|parent| known.get(parent)) {
                Some((outer, is_skipped)) => {
                    (outer.clone(), *is_skipped || self.is_excluded(outer, folder, true))
                }
                None => (self.plain_scope(folder), false),
            };
            let has = |name: &str| folder.join(name).exists();
            let scope = Rules::enter(self, &outer, folder, &has);
            known.insert(
                folder.to_owned(),
                (scope, is_skipped && !has(".git") && !self.is_root(folder)),
            );
        }
        known[folder].clone()
    }

    fn is_excluded(&self, scope: &Scope, path: &Path, is_folder: bool) -> bool {
        let by_option = || {
            let relative = path.strip_prefix(&scope.exclude_root);
            relative.is_ok_and(|path| {
                path != Path::new("") && self.exclude.matched(path, is_folder).is_ignore()
            })
        };
        scope.ignore_files.ignores(path, is_folder)
            || scope.config.as_ref().is_ok_and(|config| config.excludes(path, is_folder))
            || !self.exclude.is_empty() && by_option()
    }

    fn is_root(&self, path: &Path) -> bool {
        self.root.as_deref() == Some(path)
    }

    fn is_unchanged(&self, path: &Path) -> bool {
        self.changed.as_ref().is_some_and(|changed| !changed.contains(path))
    }
}

impl Rules for Selection {
    type Scope = Scope;

    fn takes_name(&self, name: &[u8]) -> bool {
        is_starlark_name(name)
    }

    fn start(&self, path: &Path, is_folder: bool) -> Option<Scope> {
        let parent = path.parent().unwrap_or(path);
        if self.is_unchanged(path) {
            return None;
        }
        if !is_folder && !self.force_exclude {
            return Some(self.plain_scope(parent));
        }
        let (mut scope, is_skipped) = self.scope_from_above(parent);
        if self.force_exclude
            && !self.is_root(path)
            && (is_skipped || self.is_excluded(&scope, path, is_folder))
        {
            return None;
        }
        if !path.starts_with(&self.working_folder) {
            scope.exclude_root = path.into();
        }
        Some(scope)
    }

    fn enter(&self, outer: &Scope, folder: &Path, has: &dyn Fn(&str) -> bool) -> Scope {
        let mut scope = outer.clone();
        if has(CONFIG_FILE) || has(BUILDIFIER_FILE) {
            scope.config = self.configs.in_folder(folder);
        }
        scope.ignore_files.enter(folder, has);
        scope
    }

    fn skips(&self, scope: &Scope, path: &Path, is_folder: bool) -> bool {
        self.is_unchanged(path) || self.is_excluded(scope, path, is_folder)
    }
}
