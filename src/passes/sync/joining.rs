//! Lists new files in the rules that they belong to.

use indexmap::IndexMap;

use super::draft::{Draft, Entries, Reason, Verb};
use super::homes::{Home, Search};
use super::neighbours::Neighbours;
use super::ownership::{Ownership, globs};
use super::requirements;
use super::template::words;
use super::voting::SEVERAL;
use crate::deps::Product;
use crate::deps::facts::{Rule, RuleId};
use crate::deps::layout::{NewFile, Role};
use crate::deps::paths::{folder, split_extension};
use crate::diagnostic::Code;
use crate::label::Label;

/// A report names so many of the rules that a file may belong to.
const MOST_NAMED: usize = 4;

/// Files that go to one rule together.
pub type Group<'g> = Vec<&'g NewFile>;

pub struct Joiner<'a, 'g> {
    neighbours: &'a Neighbours<'g>,
    /// All the new files of the language.
    files: &'a [&'g NewFile],
    ownership: Ownership<'g>,
}

impl<'a, 'g> Joiner<'a, 'g> {
    pub fn new(
        draft: &Draft,
        neighbours: &'a Neighbours<'g>,
        files: &'a [&'g NewFile],
    ) -> Joiner<'a, 'g> {
        Joiner { neighbours, files, ownership: Ownership::new(neighbours, draft.history, files) }
    }

    /// Returns the files of `role` that need a rule of their own.
    pub fn join_all(&mut self, draft: &mut Draft, role: Role) -> Vec<Group<'g>> {
        let mut groups: IndexMap<_, Group> = IndexMap::new();
        for &file in self.files.iter().filter(|it| self.ownership.owners_of(&it.path).is_empty()) {
            let key = (folder(&file.path), self.neighbours.layout.stem(&file.path));
            groups.entry(key).or_default().push(file);
        }
        let has_role = |files: &Group| files.iter().map(|file| file.role).max() == Some(role);
        let mut open: Vec<_> = groups.into_values().filter(has_role).collect();
        // A file that joins a rule can show where the files that it imports belong.
        loop {
            let waiting = open.len();
            open.retain(|files| {
                let home = self.search(files, role).and_then(|search| search.home());
                home.map(|home| self.settle(draft, files, home)).is_none()
            });
            if open.len() == waiting {
                break;
            }
        }
        let graph = self.neighbours.graph;
        open.retain(|files| !files.iter().all(|file| graph.is_compiled(&file.path)));
        self.gather_parts(open, role)
    }

    fn search<'s>(&'s self, files: &'s [&'g NewFile], role: Role) -> Option<Search<'s, 'g>> {
        let (first, Joiner { neighbours, ownership, .. }) = (*files.first()?, self);
        let package = ownership.package_of(&first.path)?;
        Some(Search { neighbours, ownership, all: self.files, files, first, role, package })
    }

    /// A file that is only a part of another new one goes with that: a header that nothing else
    /// includes, or the code in `src/` for a header in `include/`.
    fn gather_parts(&self, mut groups: Vec<Group<'g>>, role: Role) -> Vec<Group<'g>> {
        let layout = self.neighbours.layout;
        let has_header = |files: &Group| files.iter().any(|file| layout.is_header(&file.path));
        let whole_of = |part: &Group<'g>, groups: &[Group<'g>]| {
            let (first, importers) = (part.first()?, self.ownership.importers(part));
            let is_header_only = part.iter().all(|file| layout.is_header(&file.path));
            let is_tested = self.search(part, role).is_some_and(|search| search.has_own_test());
            groups.iter().position(|whole| {
                let Some(other) = whole.first().filter(|other| other.path != first.path) else {
                    return false;
                };
                let extends_name =
                    words(layout.stem(&first.path)).starts_with(&words(layout.stem(&other.path)));
                let is_below = crate::deps::paths::below(folder(&first.path), folder(&other.path))
                    .is_some_and(|it| !it.is_empty());
                let is_sole_importer = !importers.is_empty()
                    && importers.iter().all(|path| whole.iter().any(|it| it.path == *path));
                let includes_it = || self.ownership.importers(whole).contains(&*first.path);
                self.ownership.package_of(&other.path) == self.ownership.package_of(&first.path)
                    && match has_header(part) {
                        true => {
                            is_header_only
                                && is_sole_importer
                                && !is_tested
                                && (extends_name || is_below)
                        }
                        false => {
                            role == Role::Library
                                && has_header(whole)
                                && extends_name
                                && includes_it()
                        }
                    }
            })
        };
        while let Some((part, whole)) =
            groups.iter().enumerate().find_map(|(at, it)| Some((at, whole_of(it, &groups)?)))
        {
            let files = groups[part].clone();
            groups[whole].extend(files);
            groups.remove(part);
        }
        groups
    }

    fn settle(&mut self, draft: &mut Draft, files: &[&'g NewFile], home: Home) {
        match home {
            Home::Rules(rules, reason) => {
                rules.iter().for_each(|&id| self.join(draft, id, files, reason))
            }
            Home::Unclear(rules) => {
                let name = |&id: &RuleId| self.neighbours.graph[id].label().short();
                let mut names: Vec<_> = rules.iter().take(MOST_NAMED).map(name).collect();
                names.extend((rules.len() > MOST_NAMED).then(|| "another rule".into()));
                let problem = format!("it may belong to {}", names.join(" or "));
                files.iter().for_each(|file| report(draft, file, &problem));
            }
        }
    }

    pub fn join(&mut self, draft: &mut Draft, id: RuleId, files: &[&'g NewFile], reason: &str) {
        let rule = &self.neighbours.graph[id];
        if !draft.may_edit_package(rule.package) || draft.is_disabled(Code::Sync, &rule.target.call)
        {
            return;
        }
        for &file in files {
            if globs(rule, &file.path) || self.add(draft, rule, file, reason) {
                draft.touched.push(rule.label().clone());
                requirements::meet_for_file(draft, self.neighbours, rule, file);
                self.ownership.give(&file.path, id);
            } else {
                let name = rule.label().short();
                report(
                    draft,
                    file,
                    &format!("it belongs to {name}, whose sources cannot be edited"),
                );
            }
        }
    }

    fn add(&self, draft: &mut Draft, rule: &Rule, file: &NewFile, reason: &str) -> bool {
        let layout = self.neighbours.layout;
        let Some(name) = rule.package.path.relative(&file.path) else { return false };
        let label = Label::new(&rule.package.path, name);
        if draft
            .view
            .target(rule.label())
            .is_some_and(|it| it.dependencies().any(|it| *it == label))
        {
            return true;
        }
        let attribute = self.attribute_for(rule, file);
        // Beside the file that is most like it, which may be in a variable or a `select()`.
        let is_namesake = |other: &Label| layout.stem(&other.name) == layout.stem(name);
        let likeness = |other: &&Label| {
            let has_extension = split_extension(&other.name).1 == split_extension(name).1;
            (is_namesake(other), folder(&other.name) == folder(name), has_extension)
        };
        let items = rule.target.items(attribute).iter().filter(|item| item.site.is_literal());
        let others = items.filter_map(|item| {
            item.label.as_ref().filter(|it| item.condition.is_none() || is_namesake(it))
        });
        let beside = others.rev().max_by_key(likeness);
        let entries = Entries {
            target: rule.label(),
            attribute,
            labels: &[label],
            texts: &[name.into()],
            beside,
        };
        let cause = format!("{} is new, and {reason}", file.path);
        let object = format!("it to the {attribute} of {}", rule.label().short());
        draft.add_entries(&entries, Reason { cause: &cause, verb: Verb::Add, object: &object })
    }

    /// A header is public unless only the rule's own code includes it.
    fn attribute_for(&self, rule: &Rule, file: &NewFile) -> &'static str {
        let Neighbours { graph, layout, language, .. } = *self.neighbours;
        let (attributes, extension) =
            (graph.languages.source_attributes(), split_extension(&file.path).1);
        let holds_alike = |name: &str| {
            rule.target.labels(name).any(|it| split_extension(&it.name).1 == extension)
        };
        let in_use = |holds_headers| {
            attributes.iter().find(|it| it.holds_headers == holds_headers && holds_alike(it.name))
        };
        let private = in_use(false).map_or("srcs", |attribute| attribute.name);
        if !layout.is_header(&file.path) || rule.product != Product::Library {
            return private;
        }
        let is_own_code = |path: &&str| {
            let is_own =
                |&id: &RuleId| graph[id].label() == rule.label() || globs(&graph[id], &file.path);
            !rule.sources.iter().any(|source| source.path == *path && source.is_public)
                && (!layout.is_header(path) || holds_alike(private))
                && self.ownership.owners_of(path).iter().all(is_own)
        };
        let importers = self.ownership.importers(&[file]);
        let public_count = rule.sources.iter().filter(|source| source.is_public).count();
        let makes_all_public = public_count >= SEVERAL && !holds_alike(private);
        let is_private = !importers.is_empty() && importers.iter().all(is_own_code);
        if is_private && !makes_all_public && self.ownership.namesakes(&file.path).is_empty() {
            return private;
        }
        let usual = attributes.iter().find(|it| {
            language.spec().header_attributes.first().is_some_and(|first| first == it.name)
        });
        in_use(true).or(usual).map_or(private, |attribute| attribute.name)
    }
}

fn report(draft: &mut Draft, file: &NewFile, problem: &str) {
    let help = "list it by hand, under a select() if need be, and run `buildfix sync` again";
    draft.report_unplaced(&[file], problem, help.into());
}
