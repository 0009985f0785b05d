//! Partial evaluation of BUILD files and the workspace's own `.bzl` files.
//!
//! What cannot be known is the value `Unknown`, and so is the result of an operation that Bazel
//! would reject. Both sides of an unknown condition run, and only what they agree on stays known.

mod attributes;
mod bazel;
mod builtins;
mod call;
mod collections;
mod dicts;
mod expression;
mod functions;
mod globs;
mod heap;
mod kind_comments;
mod loads;
mod macros;
mod modules;
mod operators;
mod recent;
mod rules;
mod scope;
mod sets;
mod statement;
mod strings;
#[cfg(test)]
mod tests;
mod text;
mod trace;
mod value;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;

pub use modules::Module;
pub use trace::{Trace, trace_calls};

use super::{MacroCall, Package, REPO_FILE, Site, SourceFile, Workspace, release};
use crate::config::Kind;
use crate::diagnostic::{Code, Finding, Related, Severity};
use crate::label::{PackagePath, PackageSpec};
use crate::syntax::{Node, NodeId};
use heap::Heap;
use macros::Finalizer;
use scope::Scope;
use value::Value;

/// For one BUILD or `.bzl` file. A step is one expression, or one item or 16 bytes copied.
const MAX_STEPS: usize = 20_000_000;
/// Of expressions, blocks and calls within one another.
const MAX_DEPTH: usize = 1000;
/// Of values within one another, where they are compared or printed.
const MAX_VALUE_DEPTH: usize = 200;
const MAX_ITEMS: usize = 2_000_000;
const MAX_STRING_BYTES: usize = 16 << 20;

/// Tells evaluations apart. A list or dict is frozen for all but the one that made it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Owner(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Halt {
    /// `fail()` ends the current top-level statement.
    Failed,
    /// A limit ends the file.
    Limit,
}

/// The file and the variables that code runs with.
struct Frame {
    file: Arc<SourceFile>,
    scope: Arc<Scope>,
}

impl Frame {
    fn site(&self, node: Node) -> Site {
        Site::new(&self.file, node)
    }
}

struct Evaluator<'w> {
    workspace: &'w Workspace,
    owner: Owner,
    heap: Heap,
    /// What is being built, if the file is a BUILD file.
    package: Option<Package>,
    /// The package's default visibility as it was given.
    default_visibility: Option<Value>,
    problems: Vec<Finding>,
    steps: usize,
    depth: usize,
    halt: Option<Halt>,
    /// How many unknown conditions the running code is under.
    doubts: usize,
    /// Whether the statement has taken the likely value of something that it cannot know. That is
    /// good enough to list targets, but not to say that the statement fails.
    has_guessed: bool,
    /// The top-level statement that is running.
    statement: Site,
    /// The call in the file itself that led to the running function.
    outer_call: Option<Site>,
    /// The running symbolic macro.
    symbolic_macro: Option<Arc<MacroCall>>,
    /// Those that wait for the end of the BUILD file.
    finalizers: Vec<Finalizer>,
    /// Who may load the `.bzl` file, if it is known to call `visibility()`.
    loaders: Option<Vec<PackageSpec>>,
    /// The strings and names in the functions that have run.
    texts: FxHashMap<(*const SourceFile, NodeId), Arc<str>>,
    /// What Gazelle's comments say that the package's macros stand for. It is read on first use.
    commented_kinds: Option<FxHashMap<String, &'static Kind>>,
    /// Set if the calls' arguments are wanted.
    trace: Option<Trace>,
}

impl<'w> Evaluator<'w> {
    fn new(
        workspace: &'w Workspace,
        file: &Arc<SourceFile>,
        package: Option<Package>,
    ) -> Evaluator<'w> {
        static EVALUATIONS: AtomicU64 = AtomicU64::new(0);
        Evaluator {
            workspace,
            owner: Owner(EVALUATIONS.fetch_add(1, Ordering::Relaxed)),
            heap: Heap::default(),
            package,
            default_visibility: None,
            problems: Vec::new(),
            steps: 0,
            depth: 0,
            halt: None,
            doubts: 0,
            has_guessed: false,
            statement: Site::new(file, file.tree.root()),
            outer_call: None,
            symbolic_macro: None,
            finalizers: Vec::new(),
            loaders: None,
            texts: FxHashMap::default(),
            commented_kinds: None,
            trace: None,
        }
    }

    fn exceed(&mut self, limit: String) {
        if self.halt.replace(Halt::Limit) != Some(Halt::Limit) {
            let message = format!("evaluation stopped here, past the limit of {limit}");
            let help = "look for a loop or a value that grows without bound";
            self.problems.push(
                self.statement.finding(Severity::Failure, Code::Limit, message).with_help(help),
            );
        }
    }

    /// Counts work, and says whether to go on.
    fn spend(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            self.exceed(format!("{MAX_STEPS} steps"));
        }
        self.halt.is_none()
    }

    /// Whether a collection may grow to `total` items, of which `new` have to be copied.
    fn allows_items(&mut self, total: usize, new: usize) -> bool {
        if total > MAX_ITEMS {
            self.exceed(format!("{MAX_ITEMS} items in one value"));
        }
        self.spend(new)
    }

    fn allows_bytes(&mut self, length: usize) -> bool {
        if length > MAX_STRING_BYTES {
            self.exceed(format!("{} MiB in one string", MAX_STRING_BYTES >> 20));
        }
        self.spend(length / 16)
    }

    /// Runs `run` one level deeper, unless evaluation has halted.
    fn nested<T: Default>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        if self.depth >= MAX_DEPTH {
            self.exceed(format!("{MAX_DEPTH} nested calls and expressions"));
        }
        if !self.spend(1) {
            return T::default();
        }
        self.depth += 1;
        let result = run(self);
        self.depth -= 1;
        result
    }

    /// Notes that the package may have targets that are not known.
    fn lose_track(&mut self) {
        if let Some(package) = &mut self.package {
            package.is_complete = false;
        }
    }

    /// Notes that code which is out of sight has run. If no target came before, it may have called
    /// `package()`.
    fn miss_code(&mut self) {
        self.lose_track();
        if let Some(package) = self.package.as_mut().filter(|it| it.targets.is_empty()) {
            package.knows_defaults = false;
        }
    }

    /// Whether Bazel surely runs the present code, with the values that it has here.
    fn is_sure(&self) -> bool {
        self.doubts == 0 && !self.has_guessed && self.halt.is_none()
    }

    /// Reports that evaluation would fail at `site`, if that is sure.
    fn reject_surely(&mut self, site: &Site, code: Code, message: String, help: &str) {
        if self.is_sure() {
            let origin = site.related("it fails here");
            self.reject_repeat(site, Some(origin), code, message, help);
        }
    }

    /// Reports what Bazel would reject, unless the code may not run at all.
    fn reject(&mut self, site: &Site, code: Code, message: String, help: &str) {
        self.reject_repeat(site, None, code, message, help);
    }

    /// Like [`Self::reject`], for what may be done only once and was done at `first`.
    fn reject_repeat(
        &mut self,
        site: &Site,
        first: Option<Related>,
        code: Code,
        message: String,
        help: &str,
    ) {
        if self.doubts == 0 {
            let finding = self.site_in_file(site).finding(Severity::Error, code, message);
            self.problems.push(finding.with_related(first).with_help(help));
        }
    }

    /// `site` if it is in the file being evaluated, or else the call there that led to it.
    fn site_in_file<'s>(&'s self, site: &'s Site) -> &'s Site {
        self.outer_call.as_ref().filter(|call| !site.is_in(&call.file)).unwrap_or(site)
    }
}

pub fn evaluate_package(
    workspace: &Workspace,
    path: &PackagePath,
    build_file: PathBuf,
    source: Result<Arc<SourceFile>, Box<Finding>>,
) -> Package {
    let config = workspace.config_for(&build_file);
    let mut package = Package::new(path.clone(), build_file, config.clone().unwrap_or_default());
    package.problems.extend(config.err().map(|finding| *finding));
    if package.build_file != Path::new(REPO_FILE) {
        package.repo = workspace.repo_file();
    }
    let file = match source {
        Ok(file) => file,
        Err(finding) => {
            package.problems.push(*finding);
            (package.is_complete, package.knows_defaults) = (false, false);
            return package;
        }
    };
    package.file = Some(file.clone());
    let frame = Frame { file, scope: Scope::new(None) };
    let mut evaluator = Evaluator::new(workspace, &frame.file, Some(package));
    evaluator.run_file(&frame, &|label| workspace.module(label));
    let mut package = evaluator
        .package
        .unwrap_or_else(|| Package::new(path.clone(), frame.file.path.clone(), Arc::default()));
    package.problems.append(&mut evaluator.problems);
    crate::memory::trim(&mut package.targets);
    package
}
