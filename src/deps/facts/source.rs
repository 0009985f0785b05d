//! The source files of a rule, wherever they come from: lists, globs, filegroups, generators.

use rustc_hash::FxHashSet;

use crate::deps::{Language, Languages};
use crate::label::Label;
use crate::workspace::{Condition, Item, Referent, Target, Workspace};

pub struct Source<'w> {
    /// From the workspace's root.
    pub path: String,
    pub language: &'w dyn Language,
    /// Whether dependents may import it.
    pub is_public: bool,
    pub is_generated: bool,
    pub condition: Option<Condition>,
    /// A further `select()`, in a filegroup, stands between `condition` and the file.
    pub has_inner_condition: bool,
}

impl<'w> Source<'w> {
    /// A file that no rule has yet.
    pub fn at(path: &str, language: &'w dyn Language) -> Source<'w> {
        let (is_public, is_generated, condition, has_inner_condition) = Default::default();
        Source {
            path: path.into(),
            language,
            is_public,
            is_generated,
            condition,
            has_inner_condition,
        }
    }
}

/// A file that a rule lists, before its language is known.
pub struct ListedFile {
    pub path: String,
    pub is_header: bool,
    is_generated: bool,
    condition: Option<Condition>,
    has_inner_condition: bool,
}

impl ListedFile {
    pub fn into_source(self, language: &dyn Language, is_public: bool) -> Source<'_> {
        let ListedFile { path, is_generated, condition, has_inner_condition, .. } = self;
        Source { path, language, is_public, is_generated, condition, has_inner_condition }
    }
}

#[derive(Default)]
pub struct ListedFiles {
    pub files: Vec<ListedFile>,
    /// The rule may have more than `files`.
    pub is_partial: bool,
}

/// A label among the sources that has not been looked up yet.
struct Pending {
    label: Label,
    has_inner_condition: bool,
}

impl ListedFiles {
    pub fn of(target: &Target, workspace: &Workspace, languages: &Languages) -> ListedFiles {
        let mut listed = ListedFiles::default();
        for attribute in languages.source_attributes() {
            listed.is_partial |= !target.knows(attribute.name);
            for item in target.items(attribute.name) {
                listed.expand(workspace, item, attribute.holds_headers);
            }
        }
        listed
    }

    /// Adds what a kind takes by itself when it is given no `srcs`.
    pub fn add_defaults(&mut self, target: &Target, workspace: &Workspace, patterns: &[String]) {
        if patterns.is_empty() || target.attribute("srcs").is_some() || self.is_partial {
            return;
        }
        let package = &target.label.package;
        let names = patterns.iter().flat_map(|it| workspace.files_matching(package, it));
        self.files.extend(names.map(|name| ListedFile {
            path: package.file(&name),
            is_header: false,
            is_generated: false,
            condition: None,
            has_inner_condition: false,
        }));
    }

    /// Adds the files that `item` stands for.
    fn expand(&mut self, workspace: &Workspace, item: &Item, is_header: bool) {
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut first =
            item.label.clone().map(|label| Pending { label, has_inner_condition: false });
        while let Some(Pending { label, has_inner_condition }) =
            first.take().or_else(|| pending.pop())
        {
            let mut add = |label: &Label, is_generated| {
                let (path, condition) = (label.path(), item.condition.clone());
                let file =
                    ListedFile { path, is_header, is_generated, condition, has_inner_condition };
                self.files.push(file);
            };
            match workspace.referent(&label) {
                Referent::Source(_) | Referent::NoSuchTarget(_) => add(&label, false),
                Referent::Output(_) => add(&label, true),
                Referent::Target(_) if !seen.insert(label.clone()) => {}
                Referent::Target(group) if group.is("filegroup") || group.is("alias") => {
                    let attribute = if group.is("alias") { "actual" } else { "srcs" };
                    self.is_partial |= !group.knows(attribute);
                    pending.extend(group.items(attribute).iter().rev().filter_map(|member| {
                        let has_inner_condition = has_inner_condition || member.condition.is_some();
                        Some(Pending { label: member.label.clone()?, has_inner_condition })
                    }));
                }
                Referent::Target(generator) if generator.outputs().next().is_some() => {
                    generator.outputs().for_each(|output| add(output, true));
                }
                // A macro that cannot be read may generate it.
                Referent::Unknown if label.is_local() && label.name.contains('.') => {
                    add(&label, true)
                }
                _ => self.is_partial = true,
            }
        }
    }
}
