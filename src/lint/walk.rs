//! The one walk, which hands each node to the rules that have asked for it.

use std::rc::Rc;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::Subject;
use super::file::File;
use super::rule::{EVERY_FILE, Report, Trigger, Warning};
use super::rules::{self, RuleId};
use crate::format::FileType;
use crate::syntax::{Node, NodeKind, Tree};

type ByName = FxHashMap<&'static [u8], Vec<RuleId>>;

/// The rules for one type of file, by their triggers.
#[derive(Default)]
struct Dispatch {
    file: Vec<RuleId>,
    /// By the number of the kind.
    nodes: Vec<Vec<RuleId>>,
    builtins: ByName,
    methods: ByName,
    globals: ByName,
}

impl Dispatch {
    fn of(file_type: FileType) -> &'static Dispatch {
        static TABLES: [OnceLock<Dispatch>; EVERY_FILE.len()] =
            [const { OnceLock::new() }; EVERY_FILE.len()];
        TABLES[file_type as usize].get_or_init(|| {
            let mut table = Dispatch::default();
            for id in rules::ids().filter(|id| id.rule().files.contains(&file_type)) {
                id.rule().triggers.iter().for_each(|&trigger| table.rules_for(trigger).push(id));
            }
            table
        })
    }

    fn rules_for(&mut self, trigger: Trigger) -> &mut Vec<RuleId> {
        match trigger {
            Trigger::File => &mut self.file,
            Trigger::Node(kind) => {
                self.nodes.resize(self.nodes.len().max(kind as usize + 1), Vec::new());
                &mut self.nodes[kind as usize]
            }
            Trigger::Builtin(name) => self.builtins.entry(name.as_bytes()).or_default(),
            Trigger::Method(name) => self.methods.entry(name.as_bytes()).or_default(),
            Trigger::Global(name) => self.globals.entry(name.as_bytes()).or_default(),
        }
    }

    fn by_name<'t>(&self, file: &File<'t>, node: Node<'t>) -> Option<&Vec<RuleId>> {
        let (table, word) = match node.as_call() {
            Some(call) => match call.callee.as_dot() {
                Some(method) => return self.methods.get(method.name.text()),
                None => (&self.builtins, call.callee),
            },
            None => (&self.globals, node),
        };
        table.get(word.ident()?).filter(|_| file.is_predeclared(word))
    }
}

/// The warnings that no comment disables, by line and then by rule.
pub fn check<'t>(tree: &'t Tree<'t>, subject: Subject<'t>) -> Vec<Warning> {
    let (file, dispatch) = (File::new(tree, subject), Dispatch::of(subject.file_type));
    let mut warnings = Vec::new();
    let mut run = |ids: &[RuleId], node| {
        for rule in ids.iter().filter(|&&id| subject.rules.has(id)).map(|id| id.rule()) {
            (rule.check)(&file, node, &mut Report { rule, warnings: &mut warnings });
        }
    };
    run(&dispatch.file, tree.root());
    for node in tree.nodes() {
        let kind = node.kind();
        if let Some(ids) = dispatch.nodes.get(kind as usize).filter(|ids| !ids.is_empty()) {
            run(ids, node);
        }
        if matches!(kind, NodeKind::Call | NodeKind::Ident)
            && let Some(ids) = dispatch.by_name(&file, node)
        {
            run(ids, node);
        }
    }
    let line = |warning: &Warning| file.lines().line(warning.span.start);
    warnings.retain(|warning| !file.directives().disable(warning.rule.name, || line(warning)));
    warnings.sort_by_cached_key(|warning| (line(warning), warning.rule.name, warning.span));
    warnings.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    let fixes = warnings.iter_mut().filter_map(|warning| Rc::get_mut(warning.fix.as_mut()?));
    fixes.for_each(|fix| fix.spare_comments(tree));
    warnings
}
