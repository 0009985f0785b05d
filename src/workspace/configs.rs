//! The `buildfmt.toml` that applies to a file, as a view has it.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::{EntryKind, Workspace};
use crate::config::{Config, ConfigFiles};
use crate::diagnostic::Finding;
use crate::files::{FileSystem, RealFiles, with_slashes};

impl Workspace {
    /// The settings for a file, by its path from the root.
    pub fn config_for(&self, file: &Path) -> Result<Arc<Config>, Box<Finding>> {
        let file = self.root().join(file);
        let files = self.find_config_files(file.parent().unwrap_or(&file));
        let loaded = self.remembered(|tables| &tables.configs, &files, |this| files.load(this));
        loaded.map_err(|mut finding| {
            if let Ok(relative) = finding.file.strip_prefix(self.root()) {
                finding.file = relative.to_owned();
            }
            finding
        })
    }

    /// Only what lies above `folder` is remembered: most folders have one file that asks.
    fn find_config_files(&self, folder: &Path) -> ConfigFiles {
        let above = folder.parent().map(|parent| {
            let find = |this: &Workspace| this.find_config_files(parent);
            self.remembered(|tables| &tables.config_files, parent, find)
        });
        above.unwrap_or_default().enter(folder, self)
    }

    /// The path from the root, if the view's listings can tell whether there is such a file.
    fn listed_path(&self, absolute: &Path) -> Option<String> {
        let path = with_slashes(absolute.strip_prefix(self.root()).ok()?)?;
        let (folder, _) = path.rsplit_once('/').unwrap_or_default();
        self.view.files.list(folder).error.is_none().then_some(path)
    }
}

/// Settings files can lie above the root, where no change is made.
impl FileSystem for Workspace {
    fn is_file(&self, path: &Path) -> bool {
        match self.listed_path(path) {
            Some(path) => self.kind_of(&path) == Some(EntryKind::File),
            None => RealFiles.is_file(path),
        }
    }

    fn read_file(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.listed_path(path) {
            Some(path) => self.read(path),
            None => RealFiles.read_file(path),
        }
    }
}
