//! Loads the workspace's `.bzl` files, each once.

use std::path::Path;
use std::sync::{Arc, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::text_of;
use super::heap::Heap;
use super::release::Nested;
use super::scope::Scope;
use super::value::{External, Value};
use super::{Evaluator, Frame};
use crate::config::Kind;
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::syntax::{Load, Node};
use crate::workspace::reads::Read;
use crate::workspace::{EntryKind, Package, SourceFile, Workspace};

pub type Loader<'l> = &'l dyn Fn(&Label) -> Arc<Module>;

#[derive(Default)]
pub struct Module {
    /// `None` if the file is missing, does not parse, or leads into a cycle.
    globals: Option<Frame>,
    /// The workspace's files that it loads.
    loads: Vec<Label>,
    leads_into_cycle: bool,
    /// The first failure or error in it, or in what it loads.
    problem: Option<Finding>,
    heap: Heap,
    /// Its values may hold theirs, which are emptied when their module is dropped.
    loaded: Nested<Vec<Arc<Module>>>,
}

impl Module {
    fn global(&self, name: &str) -> Option<Value> {
        self.globals.as_ref()?.scope.get(name.as_bytes())
    }
}

/// The label of a load, if it is valid.
fn loaded_label(workspace: &Workspace, file: &SourceFile, load: Load) -> Option<Label> {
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
        module.globals = Some(frame);
        module
    }

    /// The loads that lead from `start` into a cycle and once around it.
    fn load_cycle_from(&self, start: &Label) -> Vec<String> {
        let is_cyclic = |label: &&Label| self.module(label).leads_into_cycle;
        let (mut path, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = Some(start.clone());
        while let Some(label) = next {
            path.push(label.to_string());
            let module = Some(self.module(&label)).filter(|_| seen.insert(label));
            next = module.and_then(|module| module.loads.iter().find(is_cyclic).cloned());
        }
        path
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

impl Evaluator<'_> {
    pub(super) fn load(&mut self, frame: &Frame, load: Load, loader: Loader) {
        let label = loaded_label(self.workspace, &frame.file, load);
        let module = label.as_ref().filter(|label| label.is_local()).map(loader);
        self.check_load(frame, load, label.as_ref(), module.as_deref());
        // The rule sets themselves define their rules in ways that only a running Bazel can follow.
        let own_module =
            self.workspace.settings().module_name.as_deref().filter(|_| self.package.is_some());
        for symbol in load.symbols() {
            let name = text_of(&symbol.original);
            let is_known = own_module.is_some_and(|module| Kind::loaded(module, &name).is_some());
            let value =
                match module.as_ref().filter(|_| !is_known).and_then(|module| module.global(&name))
                {
                    Some(value) if !matches!(value, Value::Unknown) => value,
                    _ => {
                        let file =
                            label.clone().unwrap_or_else(|| Label::new(&frame.file.package, ""));
                        Value::External(Arc::new(External {
                            file: Some(file),
                            name,
                            local_name: text_of(&symbol.local),
                        }))
                    }
                };
            frame.scope.set(&symbol.local, value);
        }
    }

    fn check_load(
        &mut self,
        frame: &Frame,
        load: Load,
        label: Option<&Label>,
        module: Option<&Module>,
    ) {
        let site = frame.site(load.module);
        let (Some(label), Some(module)) = (label, module) else {
            let text = text_of(&load.module.string().unwrap_or_default());
            if let Err(error) = Label::parse(&text, &frame.file.package) {
                self.reject(
                    &site,
                    Code::InvalidLabel,
                    format!("{text:?} is no valid label: {error}"),
                    error.advice(),
                );
            }
            return;
        };
        self.package.iter_mut().for_each(|package| package.loads.push(label.clone()));
        if module.leads_into_cycle {
            let message = format!(
                "these files load each other in a cycle: {}",
                self.workspace.load_cycle_from(label).join(" -> ")
            );
            let finding = site.finding(Severity::Error, Code::LoadCycle, message);
            self.problems.push(finding.with_help("move what they share into a file of its own"));
        } else if let Some(problem) = &module.problem {
            self.problems.push(problem.clone());
        } else if module.globals.is_none() {
            let listing = self.workspace.list(label.package.as_str());
            let guess = listing.nearest(&label.name);
            let help = guess.map_or("load a file that exists".into(), |name| {
                format!("did you mean {}:{name}?", label.package)
            });
            self.reject(&site, Code::UnknownTarget, format!("there is no file {label}"), &help);
        }
    }
}
