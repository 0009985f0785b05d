//! Runs `load` statements, and reports those that Bazel would reject.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::modules::{Loader, Module, loaded_label};
use super::recent::text_of;
use super::value::{External, Value};
use super::{Evaluator, Frame};
use crate::config::Kind;
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::semantic::{BindingKind, Names};
use crate::syntax::{Load, LoadedSymbol, Node};
use crate::workspace::{Site, nearest_among};

/// Each takes three lines of a report, and the message has the whole path.
const MOST_LOADS_QUOTED: usize = 8;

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
            let found = module.as_ref().and_then(|module| module.global(&name));
            if name.starts_with('_') {
                let message = format!("`{name}` is private to its file, and cannot be loaded");
                let help = "give it a name that does not start with `_`";
                self.reject(&frame.site(symbol.string()), Code::InvalidLoad, message, help);
            } else if let Some((label, module)) = label.as_ref().zip(module.as_deref())
                && (found.is_none() || module.borrowed.contains(&name))
            {
                self.check_defined(frame, &symbol, label, module);
            }
            let is_known = own_module.is_some_and(|module| Kind::loaded(module, &name).is_some());
            let value = match found {
                Some(value) if !is_known && !matches!(value, Value::Unknown) => value,
                _ => {
                    let file = label.clone().unwrap_or_else(|| Label::new(&frame.file.package, ""));
                    let local_name = text_of(&symbol.local);
                    Value::External(Arc::new(External { file: Some(file), name, local_name }))
                }
            };
            frame.scope.set(&symbol.local, value);
        }
    }

    /// `visibility()` in a `.bzl` file.
    pub(super) fn limit_loads(&mut self, specs: &Value) -> Value {
        let specs = match specs {
            Value::Str(_) => self.items(&self.tuple(vec![specs.clone()])),
            _ => self.items(specs),
        };
        if !specs.is_open && self.is_sure() {
            let parse = |spec: &Value| self.workspace.package_spec(spec.as_str()?);
            self.loaders = specs.known.iter().map(parse).collect();
        }
        Value::None
    }

    /// Goes by the text, since a name has no value if the statement that sets it has failed.
    fn check_defined(
        &mut self,
        frame: &Frame,
        symbol: &LoadedSymbol,
        label: &Label,
        module: &Module,
    ) {
        let Some(Frame { file, .. }) = &module.globals else { return };
        if !self.spend(file.tree.nodes().len()) {
            return;
        }
        let (names, name) = (Names::of(file.tree.root()), text_of(&symbol.original));
        let own = names.globals().filter(|global| global.kind != BindingKind::Load);
        let own = Vec::from_iter(own.map(|global| text_of(&global.name)));
        if own.contains(&name) {
            return;
        }
        let public = own.iter().map(|name| &**name).filter(|name| !name.starts_with('_'));
        let help = if module.borrowed.contains(&name) {
            "that file only loads it: load it from where it is defined".into()
        } else if let Some(nearest) = nearest_among(&name, public) {
            format!("did you mean `{nearest}`?")
        } else {
            "load it from the file that defines it".into()
        };
        let message = format!("{label} does not define `{name}`");
        self.reject(&frame.site(symbol.string()), Code::InvalidLoad, message, &help);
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
                let message = format!("{text:?} is no valid label: {error}");
                self.reject(&site, Code::InvalidLabel, message, error.advice());
            }
            return;
        };
        self.package.iter_mut().for_each(|package| package.loads.push(label.clone()));
        if module.globals.is_some() && ![".bzl", ".scl"].iter().any(|end| label.name.ends_with(end))
        {
            let message = format!("{label} is no .bzl file");
            self.reject(&site, Code::InvalidLoad, message, "give it a name that ends in .bzl");
        }
        if module.leads_into_cycle {
            self.problems.push(self.load_cycle(&site, label));
        } else if module.globals.is_some() {
            self.problems
                .extend(self.misplaced(&site, label).or(self.hidden(&site, label, module)));
            self.problems.extend(module.problem.clone());
        } else if let Some(problem) = &module.problem {
            self.problems.push(problem.clone());
        } else {
            let listing = self.workspace.list(label.package.as_str());
            let guess = listing.nearest(&label.name);
            let help = guess.map_or("load a file that exists".into(), |name| {
                format!("did you mean {}:{name}?", label.package)
            });
            self.reject(&site, Code::UnknownTarget, format!("there is no file {label}"), &help);
        }
    }

    /// A label must name the file by the very package that holds it.
    fn misplaced(&self, site: &Site, label: &Label) -> Option<Finding> {
        let workspace = self.workspace;
        if let Some(mended) = workspace.across_boundary(label) {
            let message = format!("{label} crosses into the package {}", mended.package);
            let finding = site.finding(Severity::Error, Code::CrossesPackageBoundary, message);
            return Some(finding.with_help(format!("write \"{mended}\"")));
        }
        if workspace.is_package(&label.package) || workspace.is_in_nested_workspace(&label.package)
        {
            return None;
        }
        let add = format!("add an empty {}", label.package.file("BUILD"));
        let help = match workspace.file_label(Path::new(&label.path())) {
            Some(mended) => format!("write \"{mended}\", or {add}"),
            None => add,
        };
        let message = format!("there is no package {} to load from", label.package);
        Some(site.finding(Severity::Error, Code::UnknownPackage, message).with_help(help))
    }

    fn hidden(&self, site: &Site, label: &Label, module: &Module) -> Option<Finding> {
        let (from, loaders) = (&site.file.package, module.loaders.as_ref()?);
        let is_allowed = label.is_in(from) || loaders.iter().any(|spec| spec.covers(from));
        if is_allowed || !self.workspace.flags().checks_load_visibility {
            return None;
        }
        let message = format!("{label} may not be loaded from {from}");
        let help = format!("add \"{from}\" to the visibility() of {label}");
        Some(site.finding(Severity::Error, Code::NotVisible, message).with_help(help))
    }

    /// Follows the loads that lead from `start` into a cycle and once around it.
    fn load_cycle(&self, site: &Site, start: &Label) -> Finding {
        let (mut path, mut related) = (vec![start.to_string()], Vec::new());
        let (mut label, mut seen) = (start.clone(), FxHashSet::default());
        while seen.insert(label.clone())
            && let Some((next, load)) = self.load_into_cycle(&label)
        {
            if related.len() < MOST_LOADS_QUOTED {
                related.push(load.related(format!("{label} loads {next}")));
            }
            path.push(next.to_string());
            label = next;
        }
        let message = format!("these files load each other in a cycle: {}", path.join(" -> "));
        site.finding(Severity::Error, Code::LoadCycle, message)
            .with_related(related)
            .with_help("move what they share into a file of its own")
    }

    fn load_into_cycle(&self, from: &Label) -> Option<(Label, Site)> {
        let workspace = self.workspace;
        let file = workspace.source(Path::new(&from.path())).ok()?;
        file.tree.root().children().filter_map(Node::as_load).find_map(|load| {
            let label = loaded_label(workspace, &file, load).filter(Label::is_local)?;
            workspace
                .module(&label)
                .leads_into_cycle
                .then(|| (label, Site::new(&file, load.module)))
        })
    }
}
