//! The workspaces that the editor has files of, each with its unsaved buffers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use lsp_types::Uri;

use super::client::Client;
use super::file::{Buffer, File, Snapshot};
use super::watcher::Watcher;
use super::{Answer, Event, Refusal, uri};
use crate::files::{Files, Stale, Watch, find_root};
use crate::workspace::Workspace;

pub struct Project {
    pub snapshot: Snapshot,
    /// The file that is being typed in, and the view from before that began. Each keystroke starts
    /// from there, so that it costs the same whatever came before, and leaves nothing behind.
    typing: Option<(PathBuf, Workspace)>,
    watch: Arc<Watch>,
    watcher: Watcher,
}

impl Project {
    pub fn set(&mut self, path: &Path, buffer: Buffer) {
        let workspace = &mut self.snapshot.workspace;
        let typing = self.typing.take().filter(|(typed, _)| typed == path);
        let (path, before) = typing.unwrap_or_else(|| (path.to_owned(), workspace.clone()));
        *workspace = before.with_changes([(path.clone(), buffer.text.bytes.clone())]);
        Arc::make_mut(&mut self.snapshot.buffers).insert(path.clone(), buffer);
        self.typing = Some((path, before));
    }

    pub fn close(&mut self, path: &Path) {
        Arc::make_mut(&mut self.snapshot.buffers).remove(path);
        self.reread(Stale::default(), &[path.to_owned()]);
    }

    fn reread(&mut self, stale: Stale, reverted: &[PathBuf]) {
        self.snapshot.workspace = self.snapshot.workspace.reread(stale, reverted);
        self.typing = None;
    }

    /// Takes in what the watcher has found, and says whether there was anything.
    pub fn take_changes_on_disk(&mut self) -> bool {
        let stale = self.watch.take();
        let has_changed = !stale.is_empty();
        if has_changed {
            self.reread(stale, &[]);
        }
        has_changed
    }

    /// Has the watcher look at the disk without its usual pause.
    pub fn look_soon(&self) {
        self.watcher.wake();
    }

    /// Looks at the disk at once. A large workspace takes a while.
    pub fn look_now(&mut self) -> bool {
        self.watch.poll() && self.take_changes_on_disk()
    }
}

/// A file, by the root of its project and its path from there.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId {
    pub root: PathBuf,
    pub path: PathBuf,
}

pub struct Projects {
    by_root: BTreeMap<PathBuf, Project>,
    client: Client,
    events: Sender<Event>,
}

impl Projects {
    pub fn new(client: Client, events: Sender<Event>) -> Projects {
        Projects { by_root: BTreeMap::new(), client, events }
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut Project> {
        self.by_root.values_mut()
    }

    pub fn get(&mut self, root: &Path) -> Option<&mut Project> {
        self.by_root.get_mut(root)
    }

    pub fn file(&self, FileId { root, path }: &FileId) -> Option<File> {
        File::new(self.by_root.get(root)?.snapshot.clone(), path.clone()).ok()
    }

    /// Opens the workspace that a folder is in, if there is one.
    pub fn open_around(&mut self, folder: &Path) {
        let real = without_links(folder);
        if let Some(root) = find_root(&real) {
            self.open(root, folder, &real);
        }
    }

    /// Finds a file's project, and opens that if need be. Outside any workspace, its folder serves.
    pub fn locate(&mut self, uri: &Uri) -> Answer<(FileId, &mut Project)> {
        let no_file = || Refusal::failed(format!("{} is no file on disk", uri.as_str()));
        let given = uri::to_path(uri).ok_or_else(no_file)?;
        let (folder, name) = given.parent().zip(given.file_name()).ok_or_else(no_file)?;
        let real = without_links(folder);
        let root = find_root(&real).unwrap_or(&real);
        let path = real.strip_prefix(root).map_err(|_| no_file())?.join(name);
        Ok((FileId { root: root.to_owned(), path }, self.open(root, folder, &real)))
    }

    /// `given` is how the editor spells the folder `real`, which lies in `root`.
    fn open(&mut self, root: &Path, given: &Path, real: &Path) -> &mut Project {
        self.by_root.entry(root.to_owned()).or_insert_with(|| {
            let is_root = |folder: &&Path| without_links(folder) == root;
            let spelt = if given == real { None } else { given.ancestors().find(is_root) };
            let watch = Arc::new(Watch::new(root.to_owned()));
            let snapshot = Snapshot {
                workspace: Workspace::of(Files::watched(root.to_owned(), watch.clone())),
                buffers: Arc::default(),
                spelt_root: spelt.unwrap_or(root).into(),
                client: self.client,
            };
            let watcher = Watcher::start(root, watch.clone(), self.events.clone());
            Project { snapshot, typing: None, watch, watcher }
        })
    }
}

/// The folder of a new buffer need not exist.
fn without_links(folder: &Path) -> PathBuf {
    let resolved = folder.ancestors().find_map(|above| {
        let (real, rest) = (above.canonicalize().ok()?, folder.strip_prefix(above).ok()?);
        Some(real.iter().chain(rest).collect())
    });
    resolved.unwrap_or_else(|| folder.to_owned())
}
