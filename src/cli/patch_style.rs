//! How a patch names its files, so that `git apply` finds them.
//!
//! git reads a plain header from the current folder, and one of its own from the top of the
//! repository. It takes no `..`, and with its own headers skips the files outside the current
//! folder.

use std::path::{Path, PathBuf};

use super::paths;
use crate::diagnostic::Change;

#[derive(Default)]
pub struct PatchStyle {
    /// Where the names start, if not in the folder that the command ran in.
    pub top: Option<PathBuf>,
    /// git would read a plain header that follows one of its own as a part of that, so one patch
    /// has only one kind.
    pub has_git_headers: bool,
}

impl PatchStyle {
    /// For the files at or below `arguments`, which were typed in `folder`.
    pub fn for_arguments(folder: &Path, arguments: &[PathBuf]) -> PatchStyle {
        let is_outside = |path: &PathBuf| {
            folder.join(path).canonicalize().is_ok_and(|real| !real.starts_with(folder))
        };
        let top = arguments.iter().any(is_outside).then(|| paths::git_top(folder)).flatten();
        PatchStyle { top: top.map(Path::to_owned), has_git_headers: false }
    }

    /// For changes whose paths start at the workspace's `root`.
    pub fn for_changes(root: &Path, changes: &[Change]) -> PatchStyle {
        let only_edits = changes.iter().all(Change::is_edit);
        let here = Path::new(".").canonicalize().unwrap_or_else(|_| root.to_owned());
        let Some(top) = paths::git_top(root).filter(|_| here != root || !only_edits) else {
            return PatchStyle { top: None, has_git_headers: !only_edits };
        };
        // With a plain header git refuses the patch here, which is better than to apply a part.
        let is_all_here = changes.iter().all(|change| root.join(change.path()).starts_with(&here));
        let has_git_headers = !only_edits || top != root || is_all_here;
        PatchStyle { top: Some(top.to_owned()), has_git_headers }
    }

    /// The name of the file at `path` from `folder`.
    pub fn name(&self, folder: &Path, path: &Path) -> PathBuf {
        let from_top = self.top.as_ref().and_then(|top| paths::rebased(path, folder, top));
        from_top.unwrap_or_else(|| path.to_owned())
    }
}
