//! Runs a file such as MODULE.bazel only to see which arguments its calls get.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::call::Arguments;
use super::scope::Scope;
use super::{Evaluator, Frame};
use crate::config::Role;
use crate::label::PackagePath;
use crate::syntax::NodeId;
use crate::workspace::{Attribute, Workspace};

/// The arguments of each run of a call, by its file and node. A positional one has an empty name.
pub type Trace = FxHashMap<(PathBuf, NodeId), Vec<Arc<[Attribute]>>>;

/// It includes the calls in the workspace's own macros.
pub fn trace_calls(workspace: &Workspace, path: &Path) -> Trace {
    let Ok(file) = workspace.source(path) else { return Trace::default() };
    let frame = Frame { file, scope: Scope::new(None) };
    let mut evaluator = Evaluator::new(workspace, &frame.file, None);
    evaluator.trace = Some(Trace::default());
    evaluator.run_file(&frame, &|label| workspace.module(label));
    evaluator.trace.unwrap_or_default()
}

impl Evaluator<'_> {
    pub(super) fn trace_call(&mut self, arguments: &Arguments) {
        let Some(mut trace) = self.trace.take() else { return };
        let positional = arguments.positional.iter().map(|value| (Arc::default(), value));
        let named = arguments.named.iter().map(|(name, value)| (name.text.clone(), value));
        let root = PackagePath::default();
        let flattened = |(name, value)| self.attribute(name, Role::Text, value, &root);
        let call = (arguments.site.file.path.clone(), arguments.site.id);
        trace.entry(call).or_default().push(positional.chain(named).map(flattened).collect());
        self.trace = Some(trace);
    }
}
