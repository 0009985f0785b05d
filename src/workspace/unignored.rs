//! The files of the workspace that git does not ignore, found without git.

use std::collections::BTreeMap;

use super::{EntryKind, Workspace};
use crate::files::IgnoreFiles;
use crate::label::PackagePath;

impl Workspace {
    /// Those at and beneath `top`, without links, by their paths from the root.
    pub fn unignored_files(&self, top: &PackagePath) -> Vec<String> {
        let (mut paths, mut known) = (Vec::new(), BTreeMap::new());
        for folder in self.folders_under(top) {
            let Some(ignores) = ignore_files(self, &folder, &mut known) else { continue };
            let listing = self.list(folder.as_str());
            let files =
                listing.entries.iter().filter(|it| it.kind == EntryKind::File && !it.is_link);
            let all = files.map(|entry| folder.file(&entry.name));
            paths.extend(all.filter(|path| !ignores.ignores(&self.root().join(path), false)));
        }
        paths
    }
}

/// Those in force in a folder. `None` if they name the folder itself.
fn ignore_files(
    workspace: &Workspace,
    folder: &PackagePath,
    known: &mut BTreeMap<PackagePath, Option<IgnoreFiles>>,
) -> Option<IgnoreFiles> {
    if let Some(files) = known.get(folder) {
        return files.clone();
    }
    let above = folder.parent().map(|parent| ignore_files(workspace, &parent, known));
    let (path, listing) = (workspace.root().join(folder.as_str()), workspace.list(folder.as_str()));
    let mut files =
        above.unwrap_or(Some(IgnoreFiles::default())).filter(|it| !it.ignores(&path, true));
    files.iter_mut().for_each(|files| files.enter(&path, &|name| listing.get(name).is_some()));
    known.insert(folder.clone(), files.clone());
    files
}
