//! Finds the settings that apply in a folder.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{BuildifierSettings, Config, FormatConfig, read_json};
use crate::diagnostic::Finding;

pub const CONFIG_FILE: &str = "buildfmt.toml";
pub const BUILDIFIER_FILE: &str = ".buildifier.json";

type Loaded = Result<Arc<Config>, Box<Finding>>;

/// The nearest settings files above a folder.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Sources {
    config: Option<Arc<Path>>,
    buildifier: Option<Arc<Path>>,
}

/// Looks in each folder once, and reads each file once.
#[derive(Default)]
pub struct Configs {
    sources: Mutex<FxHashMap<PathBuf, Sources>>,
    loaded: Mutex<FxHashMap<Sources, Loaded>>,
}

impl Configs {
    /// The settings for the files in `folder`, an absolute path.
    pub fn in_folder(&self, folder: &Path) -> Loaded {
        let sources = self.sources(folder);
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        loaded.entry(sources).or_insert_with_key(load).clone()
    }

    fn sources(&self, folder: &Path) -> Sources {
        let known = || self.sources.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(sources) = known().get(folder) {
            return sources.clone();
        }
        let above = folder.parent().map(|parent| self.sources(parent)).unwrap_or_default();
        let here = |name| Some(folder.join(name)).filter(|path| path.is_file()).map(Arc::from);
        let sources = Sources {
            config: here(CONFIG_FILE).or(above.config),
            buildifier: here(BUILDIFIER_FILE).or(above.buildifier),
        };
        known().insert(folder.to_owned(), sources.clone());
        sources
    }
}

fn load(sources: &Sources) -> Loaded {
    let format = match &sources.buildifier {
        Some(path) => {
            read_json::<BuildifierSettings>(path)?.format_config(path.parent().unwrap_or(path))?
        }
        None => FormatConfig::builtin().clone(),
    };
    let Some(path) = &sources.config else { return Ok(Arc::new(Config::with_format(format))) };
    let bytes = std::fs::read(path).map_err(|error| Finding::io(path, "read the file", &error))?;
    Config::parse(path, &bytes, format).map(Arc::new)
}
