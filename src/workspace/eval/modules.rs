//! Loads the workspace's `.bzl` files, each once.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::text_of;
use super::scope::Scope;
use super::value::{External, Value};
use super::{Evaluator, Frame};
use crate::config::Kind;
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::syntax::{Load, Node};
use crate::workspace::{EntryKind, SourceFile, Workspace};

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
}

impl Drop for Module {
    fn drop(&mut self) {
        self.globals.iter().for_each(|frame| frame.scope.clear());
    }
}

impl Module {
    fn global(&self, name: &str) -> Option<Value> {
        self.globals.as_ref()?.scope.get(name.as_bytes())
    }
}

#[derive(Default)]
pub struct Modules {
    done: RwLock<FxHashMap<Label, Arc<Module>>>,
    /// One thread loads at a time. That is quick, and files that load each other cannot deadlock.
    loading: Mutex<()>,
}

/// The label of a load, if it is valid.
fn loaded_label(workspace: &Workspace, file: &SourceFile, load: Load) -> Option<Label> {
    workspace.label(&text_of(&load.module.string()?), &file.package).ok()
}

impl Modules {
    fn finished(&self, label: &Label) -> Option<Arc<Module>> {
        self.done.read().unwrap_or_else(PoisonError::into_inner).get(label).cloned()
    }

    /// Evaluates what `label` loads before `label` itself, in a loop: a chain of loads can be long.
    pub fn get(&self, workspace: &Workspace, label: &Label) -> Arc<Module> {
        if let Some(module) = self.finished(label) {
            return module;
        }
        let _turn = self.loading.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut pending, mut started) = (vec![(label.clone(), false)], FxHashSet::default());
        while let Some((label, is_ready)) = pending.pop() {
            if is_ready {
                let module = Arc::new(self.evaluate(workspace, &label));
                self.done.write().unwrap_or_else(PoisonError::into_inner).insert(label, module);
            } else if self.finished(&label).is_none() && started.insert(label.clone()) {
                let loads = workspace
                    .source(Path::new(&label.path()))
                    .map(|file| local_loads(workspace, &file));
                pending.push((label, true));
                pending.extend(loads.into_iter().flatten().map(|load| (load, false)));
            }
        }
        self.finished(label).unwrap_or_default()
    }

    fn evaluate(&self, workspace: &Workspace, label: &Label) -> Module {
        let (mut module, path) = (Module::default(), label.path());
        let file = match workspace.source(Path::new(&path)) {
            Ok(file) => file,
            Err(finding) => {
                // A missing file is reported at the load that names it.
                module.problem =
                    (workspace.kind_of(&path) == Some(EntryKind::File)).then_some(*finding);
                return module;
            }
        };
        module.loads = local_loads(workspace, &file);
        // A file that is still unfinished is one that led here.
        module.leads_into_cycle = module
            .loads
            .iter()
            .any(|load| self.finished(load).is_none_or(|loaded| loaded.leads_into_cycle));
        if !module.leads_into_cycle {
            let frame = Frame { file, scope: Scope::new(None) };
            let mut evaluator = Evaluator::new(workspace, &frame.file, None);
            evaluator.run_file(&frame, &|label| self.finished(label).unwrap_or_default());
            module.problem = evaluator.problems.into_iter().min_by_key(|problem| problem.severity);
            module.globals = Some(frame);
        }
        module
    }

    /// The loads that lead from `start` into a cycle and once around it.
    fn cycle_from(&self, start: &Label) -> Vec<String> {
        let is_cyclic =
            |label: &&Label| self.finished(label).is_some_and(|module| module.leads_into_cycle);
        let (mut path, mut seen, mut next) =
            (Vec::new(), FxHashSet::default(), Some(start.clone()));
        while let Some(label) = next {
            path.push(label.to_string());
            let module = self.finished(&label).filter(|_| seen.insert(label));
            next = module.and_then(|module| module.loads.iter().find(is_cyclic).cloned());
        }
        path
    }

    /// `files`, and the files loaded so far that load one of them, directly or not.
    pub fn with_loaders(&self, mut files: FxHashSet<Label>) -> FxHashSet<Label> {
        let done = self.done.read().unwrap_or_else(PoisonError::into_inner);
        let mut loaders: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (label, module) in done.iter() {
            module.loads.iter().for_each(|load| loaders.entry(load).or_default().push(label));
        }
        let mut pending = Vec::from_iter(files.iter().cloned());
        while let Some(label) = pending.pop() {
            pending.extend(
                loaders
                    .get(&label)
                    .into_iter()
                    .flatten()
                    .map(|&loader| loader.clone())
                    .filter(|loader| files.insert(loader.clone())),
            );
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
                self.workspace.view.modules.cycle_from(label).join(" -> ")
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
