//! Loads the workspace's `.bzl` files, each once.

use std::path::Path;
use std::sync::{Arc, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::Heap;
use super::recent::text_of;
use super::release::Nested;
use super::scope::Scope;
use super::value::Value;
use super::{Evaluator, Frame};
use crate::diagnostic::Finding;
use crate::label::{Label, PackageSpec};
use crate::syntax::{Load, Node};
use crate::workspace::reads::Read;
use crate::workspace::{EntryKind, Package, SourceFile, Workspace};

pub type Loader<'l> = &'l dyn Fn(&Label) -> Arc<Module>;

#[derive(Default)]
pub struct Module {
    /// `None` if the file is missing, does not parse, or leads into a cycle.
    pub(super) globals: Option<Frame>,
    /// The names that its loads bind, which are not its own to give.
    pub(super) borrowed: FxHashSet<Arc<str>>,
    /// The workspace's files that it loads.
    loads: Vec<Label>,
    /// Who may load it, besides its own package. `None` stands for all.
    pub(super) loaders: Option<Vec<PackageSpec>>,
    pub(super) leads_into_cycle: bool,
    /// The first failure or error in it, or in what it loads.
    pub(super) problem: Option<Finding>,
    heap: Heap,
    /// Its values may hold theirs, which are emptied when their module is dropped.
    loaded: Nested<Vec<Arc<Module>>>,
}

impl Module {
    pub(super) fn global(&self, name: &str) -> Option<Value> {
        self.globals.as_ref()?.scope.get(name.as_bytes())
    }
}

/// The label of a load, if it is valid.
pub(super) fn loaded_label(workspace: &Workspace, file: &SourceFile, load: Load) -> Option<Label> {
    workspace.label(&text_of(&load.module.string()?), &file.package).ok()
}

/// What is left to do for one file.
enum Task {
    LoadItsLoads(Label),
    Evaluate(Label),
}

impl Workspace {
    fn finished_module(&self, label: &Label) -> Option<Arc<Module>> {
        Some(self.use_tracked(self.view.known(|tables| &tables.modules, label)?))
    }

    /// Evaluates what `label` loads before `label` itself, in a loop: a chain of loads can be long.
    pub(super) fn module(&self, label: &Label) -> Arc<Module> {
        if let Some(module) = self.finished_module(label) {
            return module;
        }
        // Each module records its own reads, and the caller takes them over at the end.
        let workspace = self.unrecorded();
        let _turn = self.shared.loading.lock().unwrap_or_else(PoisonError::into_inner);
        let mut pending = vec![Task::LoadItsLoads(label.clone())];
        let mut started = FxHashSet::default();
        while let Some(task) = pending.pop() {
            match task {
                Task::Evaluate(label) => {
                    let evaluate = |this: &Workspace| Arc::new(this.evaluate_module(&label));
                    workspace.remembered(|tables| &tables.modules, &label, evaluate);
                }
                Task::LoadItsLoads(label) => {
                    if workspace.finished_module(&label).is_some() || !started.insert(label.clone())
                    {
                        continue;
                    }
                    let file = workspace.source(Path::new(&label.path()));
                    let loads = file.map(|file| local_loads(&workspace, &file)).unwrap_or_default();
                    pending.push(Task::Evaluate(label));
                    pending.extend(loads.into_iter().map(Task::LoadItsLoads));
                }
            }
        }
        self.finished_module(label).unwrap_or_default()
    }

    fn evaluate_module(&self, label: &Label) -> Module {
        let (mut module, path) = (Module::default(), label.path());
        let file = match self.source(Path::new(&path)) {
            Ok(file) => file,
            Err(finding) => {
                // A missing file is reported at the load that names it.
                module.problem = (self.kind_of(&path) == Some(EntryKind::File)).then_some(*finding);
                return module;
            }
        };
        module.loads = local_loads(self, &file);
        module.loaded.extend(module.loads.iter().filter_map(|load| self.finished_module(load)));
        // A file that is still unfinished is one that led here.
        module.leads_into_cycle = module.loaded.len() < module.loads.len()
            || module.loaded.iter().any(|loaded| loaded.leads_into_cycle);
        if module.leads_into_cycle {
            // What the unfinished files read is not known yet.
            self.note(|| Read::Anything);
            return module;
        }
        let frame = Frame { file, scope: Scope::new(None) };
        let mut evaluator = Evaluator::new(self, &frame.file, None);
        evaluator.run_file(&frame, &|label| self.finished_module(label).unwrap_or_default());
        module.problem = evaluator.problems.into_iter().min_by_key(|problem| problem.severity);
        module.heap = evaluator.heap;
        module.loaders = evaluator.loaders;
        let loads = frame.file.tree.root().children().filter_map(Node::as_load);
        module.borrowed = loads.flat_map(Load::symbols).map(|it| text_of(&it.local)).collect();
        module.globals = Some(frame);
        module
    }

    /// The first failure or error in a `.bzl` file, or in what it loads.
    pub fn problem_of_module(&self, label: &Label) -> Option<Finding> {
        self.module(label).problem.clone()
    }

    /// The files that `packages` load, directly or not, as far as they can be read.
    pub fn loaded_files<'p>(
        &self,
        packages: impl Iterator<Item = &'p Package>,
    ) -> Vec<Arc<SourceFile>> {
        let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(packages.flat_map(|package| &package.loads).cloned());
        while let Some(label) = pending.pop() {
            if seen.insert(label.clone()) {
                pending.extend(self.module(&label).loads.iter().cloned());
                files.extend(self.source(Path::new(&label.path())));
            }
        }
        files
    }

    /// `files`, and those among the files that `packages` load that lead to one of them.
    pub(in crate::workspace) fn with_loaders(
        &self,
        mut files: FxHashSet<Label>,
        packages: &[Arc<Package>],
    ) -> FxHashSet<Label> {
        let mut loaders: FxHashMap<Label, Vec<Label>> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(packages.iter().flat_map(|it| &it.loads).cloned());
        while let Some(label) = pending.pop() {
            if !seen.insert(label.clone()) {
                continue;
            }
            for load in &self.module(&label).loads {
                loaders.entry(load.clone()).or_default().push(label.clone());
                pending.push(load.clone());
            }
        }
        pending.extend(files.iter().cloned());
        while let Some(label) = pending.pop() {
            let direct = loaders.remove(&label).unwrap_or_default();
            pending.extend(direct.into_iter().filter(|loader| files.insert(loader.clone())));
        }
        files
    }
}

fn local_loads(workspace: &Workspace, file: &SourceFile) -> Vec<Label> {
    let loads = file.tree.root().children().filter_map(Node::as_load);
    loads.filter_map(|load| loaded_label(workspace, file, load)).filter(Label::is_local).collect()
}
