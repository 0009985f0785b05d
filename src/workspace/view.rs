//! One state of the workspace's files, with all that has been computed from them.
//!
//! A view that follows a change starts empty. It takes a value from an earlier view if no change in
//! between touched what that value read, and computes it again otherwise.

use std::borrow::Borrow;
use std::hash::Hash;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::eval::Module;
use super::reads::{Reads, Step};
use super::root::Root;
use super::{Package, SourceFile};
use crate::cache::Cache;
use crate::config::{Config, ConfigFiles};
use crate::diagnostic::Finding;
use crate::files::{Changed, Files, ROOT_MARKERS};
use crate::label::{Label, PackagePath};

/// How many earlier views one view may keep alive. No command makes that many, and an editor's
/// session pays for a copy of the tables only once in so many edits.
pub const MAX_HISTORY: usize = 32;

/// A value, with what it was computed from.
#[derive(Clone)]
pub struct Tracked<V> {
    pub value: V,
    pub reads: Arc<Reads>,
}

pub type Table<K, V> = Cache<K, Tracked<V>>;

/// Picks the same table out of any view.
pub type TableOf<K, V> = fn(&Tables) -> &Table<K, V>;

#[derive(Default)]
pub struct Tables {
    pub packages: Table<PackagePath, Option<Arc<Package>>>,
    pub repo_file: Table<(), Option<Arc<Package>>>,
    pub modules: Table<Label, Arc<Module>>,
    pub sources: Table<PathBuf, Result<Arc<SourceFile>, Box<Finding>>>,
    pub configs: Table<ConfigFiles, Result<Arc<Config>, Box<Finding>>>,
    /// By the absolute path of a folder.
    pub config_files: Table<PathBuf, ConfigFiles>,
}

pub struct View {
    pub files: Files,
    pub root: Arc<Root>,
    tables: Tables,
    earlier: Option<Earlier>,
    /// How many changes lie under `files`.
    history: usize,
    without_history: OnceLock<Arc<View>>,
}

struct Earlier {
    view: Arc<View>,
    step: Step,
}

impl View {
    pub fn open(files: Files) -> View {
        let root = Arc::new(Root::read(&files));
        View::new(files, root)
    }

    fn new(files: Files, root: Arc<Root>) -> View {
        let (tables, without_history) = Default::default();
        View { files, root, tables, earlier: None, history: 0, without_history }
    }

    /// The view of the files that `change` makes of this one's.
    pub fn then(self: &Arc<View>, change: impl FnOnce(&Files) -> (Files, Changed)) -> View {
        let view = if self.history < MAX_HISTORY { self } else { self.without_history() };
        let (files, changed) = change(&view.files);
        let root = match view.root.files_read.iter().any(|path| changed.texts.contains(path)) {
            true => Arc::new(Root::read(&files)),
            false => view.root.clone(),
        };
        // Every package depends on the settings, and on where the nested workspaces are.
        let starts_afresh = !Arc::ptr_eq(&root, &view.root) && root.settings != view.root.settings
            || changed.folders_with(&ROOT_MARKERS).any(|folder| !folder.is_empty());
        let step = Step::new(changed, [view.files.clone(), files.clone()]);
        let earlier = Earlier { view: view.clone(), step };
        let earlier = Some(earlier).filter(|_| !starts_afresh);
        View { earlier, history: view.history + 1, ..View::new(files, root) }
    }

    /// An equal view that holds on to no other, and to no value that is out of date.
    fn without_history(&self) -> &Arc<View> {
        self.without_history.get_or_init(|| {
            let copy = View::new(self.files.flattened(), self.root.clone());
            // Other threads may be adding values. What one is made from is copied after it, and so
            // is not missed.
            self.copy_table(|tables| &tables.packages, &copy);
            self.copy_table(|tables| &tables.repo_file, &copy);
            self.copy_table(|tables| &tables.modules, &copy);
            self.copy_table(|tables| &tables.sources, &copy);
            self.copy_table(|tables| &tables.configs, &copy);
            self.copy_table(|tables| &tables.config_files, &copy);
            Arc::new(copy)
        })
    }

    fn copy_table<K: Hash + Eq + Clone, V: Clone>(&self, table: TableOf<K, V>, copy: &View) {
        for (distance, view) in self.lineage().enumerate() {
            for (key, tracked) in table(&view.tables).entries() {
                if !self.steps().take(distance).any(|step| step.affects(&tracked.reads)) {
                    table(&copy.tables).get(&key, || tracked);
                }
            }
        }
    }

    /// Drops a value here and in every earlier view.
    pub fn forget<K, Q, V: Clone>(&self, table: TableOf<K, V>, key: &Q)
    where
        K: Hash + Eq + Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.lineage().for_each(|view| table(&view.tables).remove(key));
    }

    /// The change that led here from `earlier`, if that is the view just before this one.
    pub fn step_from(&self, earlier: &Arc<View>) -> Option<&Step> {
        self.earlier.as_ref().filter(|it| Arc::ptr_eq(&it.view, earlier)).map(|it| &it.step)
    }

    /// This view, and then those before it.
    fn lineage(&self) -> impl Iterator<Item = &View> {
        std::iter::successors(Some(self), |view| Some(&*view.earlier.as_ref()?.view))
    }

    /// The changes that led here, last first.
    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.lineage().filter_map(|view| Some(&view.earlier.as_ref()?.step))
    }

    /// The value, if this view or an earlier one has computed one that still holds.
    pub fn known<K, Q, V: Clone>(&self, table: TableOf<K, V>, key: &Q) -> Option<Tracked<V>>
    where
        K: Hash + Eq + Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let mut views = self.lineage().enumerate();
        let (distance, tracked) =
            views.find_map(|(distance, view)| Some((distance, table(&view.tables).peek(key)?)))?;
        let is_stale = self.steps().take(distance).any(|step| step.affects(&tracked.reads));
        (!is_stale).then_some(tracked)
    }

    /// The value, computed now unless it is [`Self::known`]. Other threads wait meanwhile.
    pub fn get<K, Q, V: Clone>(
        &self,
        table: TableOf<K, V>,
        key: &Q,
        compute: impl FnOnce() -> Tracked<V>,
    ) -> Tracked<V>
    where
        K: Hash + Eq + Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        table(&self.tables).get(key, || {
            if let Some(inherited) = self.earlier.as_ref().and_then(|_| self.known(table, key)) {
                return inherited;
            }
            let tracked = compute();
            // The oldest view in which it holds gets it too. So views that agree on what a value
            // read have the very same value, and sites in it are equal.
            let distance = self.steps().take_while(|step| !step.affects(&tracked.reads)).count();
            match self.lineage().nth(distance).filter(|_| distance > 0) {
                Some(oldest) => table(&oldest.tables).get(key, || tracked),
                None => tracked,
            }
        })
    }
}
