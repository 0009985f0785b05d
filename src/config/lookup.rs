//! Finds the settings that apply in a folder.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::buildifier::read_json_from;
use super::{BuildifierSettings, Config, Inherited};
use crate::diagnostic::Finding;
use crate::files::{FileSystem, RealFiles};

pub const CONFIG_FILE: &str = "buildfmt.toml";
pub const BUILDIFIER_FILE: &str = ".buildifier.json";

type Loaded = Result<Arc<Config>, Box<Finding>>;

/// The nearest settings files at or above a folder, by their absolute paths.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ConfigFiles {
    config: Option<Arc<Path>>,
    buildifier: Option<Arc<Path>>,
}

impl ConfigFiles {
    /// Those of `folder`, given that these are its parent's.
    pub fn enter(self, folder: &Path, files: &dyn FileSystem) -> ConfigFiles {
        let here = |name| Some(folder.join(name)).filter(|path| files.is_file(path)).map(Arc::from);
        ConfigFiles {
            config: here(CONFIG_FILE).or(self.config),
            buildifier: here(BUILDIFIER_FILE).or(self.buildifier),
        }
    }

    pub fn load(&self, files: &dyn FileSystem) -> Loaded {
        let inherited = match &self.buildifier {
            Some(path) => read_json_from::<BuildifierSettings>(files, path)?
                .inherited(files, path.parent().unwrap_or(path))?,
            None => Inherited::default(),
        };
        let Some(path) = &self.config else { return Ok(Arc::new(Config::inheriting(inherited))) };
        let bytes =
            files.read_file(path).map_err(|error| Finding::io(path, "read the file", &error))?;
        Config::parse(path, &bytes, inherited).map(Arc::new)
    }
}

/// The settings on disk. Looks in each folder once, and reads each file once.
#[derive(Default)]
pub struct Configs {
    files: Mutex<FxHashMap<PathBuf, ConfigFiles>>,
    loaded: Mutex<FxHashMap<ConfigFiles, Loaded>>,
}

impl Configs {
    /// The settings for the files in `folder`, an absolute path.
    pub fn in_folder(&self, folder: &Path) -> Loaded {
        let files = self.files_of(folder);
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        loaded.entry(files).or_insert_with_key(|files| files.load(&RealFiles)).clone()
    }

    fn files_of(&self, folder: &Path) -> ConfigFiles {
        let known = || self.files.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(files) = known().get(folder) {
            return files.clone();
        }
        let above = folder.parent().map(|parent| self.files_of(parent)).unwrap_or_default();
        let files = above.enter(folder, &RealFiles);
        known().insert(folder.to_owned(), files.clone());
        files
    }
}
