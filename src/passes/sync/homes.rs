//! Which of the rules that are there a new file belongs to: by its language's own rules, by its
//! header, by the one rule that imports it, or by its folder's habit.

use std::collections::BTreeSet;

use super::neighbours::{Example, Neighbours};
use super::ownership::{Ownership, globs};
use super::template::{subject, words};
use super::voting::{MOST, NEARLY_ALL, OVER_HALF, SEVERAL};
use crate::deps::Product;
use crate::deps::facts::{Rule, RuleId, System};
use crate::deps::layout::{Grain, NewFile, Role};
use crate::deps::paths::{folder, prefixes, stem};
use crate::label::PackagePath;

/// Words in a file's name for which the system's own name is not used.
const OTHER_SYSTEM_WORDS: [&str; 9] =
    ["win", "win32", "posix", "unix", "mac", "macos", "osx", "apple", "qnx"];

pub enum Home {
    /// The reason continues "a/b.cc is new, and".
    Rules(Vec<RuleId>, &'static str),
    /// Any of these may be right.
    Unclear(Vec<RuleId>),
}

/// New files with one folder and stem, in search of a rule.
pub struct Search<'a, 'g> {
    pub neighbours: &'a Neighbours<'g>,
    pub ownership: &'a Ownership<'g>,
    /// All the new files of the language.
    pub all: &'a [&'g NewFile],
    pub files: &'a [&'g NewFile],
    pub first: &'g NewFile,
    pub role: Role,
    pub package: PackagePath,
}

impl Search<'_, '_> {
    /// `None` if the files need a rule of their own.
    pub fn home(&self) -> Option<Home> {
        let Neighbours { graph, layout, language, .. } = *self.neighbours;
        if let Some(rules) = layout.homes(graph, self.first) {
            return self.choose(rules, "is part of its package");
        }
        let is_loose_code = self.role == Role::Library
            && language.spec().has_headers()
            && !self.files.iter().any(|file| layout.is_header(&file.path));
        let by_header = || self.implemented_rules().filter(|_| is_loose_code);
        self.choose(self.rules_of_partner(), "belongs with the file of the same name")
            .or_else(|| self.choose(by_header()?, "implements one of its headers"))
            .or_else(|| self.choose(self.entangled_rules(), "that rule and it import each other"))
            .or_else(|| self.choose(self.sole_importer()?, "only that rule imports it"))
            .or_else(|| self.home_by_folder())
            .or_else(|| self.home_of_loose_code().filter(|_| is_loose_code))
    }

    fn is_near(&self, id: RuleId) -> bool {
        self.neighbours.graph[id].package.path == self.package
    }

    /// The rules with the header of this code, or with the code of this header.
    fn rules_of_partner(&self) -> Vec<RuleId> {
        let layout = self.neighbours.layout;
        let is_partner = |file: &&NewFile, other: &str| {
            let includes_it =
                || file.facts.imports.iter().any(|it| layout.means(&file.path, it, other));
            folder(&file.path) == folder(other)
                || file.role == Role::Library
                    && !layout.is_header(&file.path)
                    && layout.is_header(other)
                    && includes_it()
        };
        let namesakes = self.ownership.namesakes(&self.first.path).iter();
        let partners =
            namesakes.filter(|other| self.files.iter().any(|file| is_partner(file, other)));
        let rules = partners.flat_map(|path| self.ownership.owners_of(path)).copied();
        rules.filter(|&id| self.is_near(id) && self.role != Role::Test).collect()
    }

    /// The rules with `cart.h`, for a `cart_print.cc` that includes it, or for any file that defines
    /// what it declares.
    fn implemented_rules(&self) -> Option<Vec<RuleId>> {
        let Neighbours { graph, layout, .. } = *self.neighbours;
        let (own, headers) =
            (words(stem(&self.first.path)), self.ownership.imported_by(self.first, &self.package));
        let named = headers.iter().filter(|it| own.starts_with(&words(stem(it))));
        let declaring = || headers.iter().find(|it| layout.implements(graph, &self.first.path, it));
        let header = named.max_by_key(|it| stem(it).len()).or_else(declaring)?;
        Some(self.ownership.owners_of(header).to_vec())
    }

    /// Code with no header of its own is of no use in a rule of its own.
    fn home_of_loose_code(&self) -> Option<Home> {
        let in_folder = |role| self.neighbours.in_folder(folder(&self.first.path), role);
        let mut rules: Vec<_> = in_folder(Role::Library).map(|example| example.id).collect();
        rules.extend(in_folder(Role::Program).map(|example| example.id));
        if rules.len() <= 1 {
            return self.choose(rules, "that rule has the files of its folder");
        }
        let headers = self.ownership.imported_by(self.first, &self.package);
        let included = BTreeSet::from_iter(
            headers.iter().flat_map(|it| self.ownership.owners_of(it)).copied(),
        );
        Some(Home::Unclear(if included.is_empty() {
            rules
        } else {
            included.into_iter().collect()
        }))
    }

    pub fn has_own_test(&self) -> bool {
        let own = self.neighbours.layout.stem(&self.first.path);
        self.all.iter().any(|it| it.role == Role::Test && subject(stem(&it.path)) == own)
    }

    /// The libraries that import the files and are imported by them. Apart, they would be a cycle.
    fn entangled_rules(&self) -> Vec<RuleId> {
        let (graph, ownership) = (self.neighbours.graph, self.ownership);
        let imported =
            self.files.iter().flat_map(|file| ownership.imported_by(file, &self.package));
        let below: BTreeSet<_> = imported.flat_map(|path| ownership.owners_of(path)).collect();
        let above =
            ownership.importers(self.files).into_iter().flat_map(|it| ownership.owners_of(it));
        let is_entangled = |id: &&RuleId| {
            below.contains(id)
                && graph[**id].product == Product::Library
                && !globs(&graph[**id], &self.first.path)
        };
        above.filter(is_entangled).copied().filter(|_| self.role == Role::Library).collect()
    }

    /// The one rule that imports the files, with its twins, unless habit gives them their own.
    fn sole_importer(&self) -> Option<Vec<RuleId>> {
        let Neighbours { graph, layout, language, .. } = *self.neighbours;
        let mut rules = BTreeSet::new();
        for path in self.ownership.importers(self.files) {
            let owners = Some(self.ownership.owners_of(path)).filter(|all| !all.is_empty())?;
            rules.extend(owners.iter().filter(|&&id| !globs(&graph[id], &self.first.path)));
        }
        let id = *rules.first().filter(|_| self.role == Role::Library && !self.has_own_test())?;
        if !rules.iter().all(|&other| self.is_near(other) && are_twins(&graph[id], &graph[other])) {
            return None;
        }
        let (rule, example) = (&graph[id], self.neighbours.examples.iter().find(|it| it.id == id));
        let is_header_only = self.files.iter().all(|file| layout.is_header(&file.path));
        let is_beside = rule.sources.iter().any(|it| folder(&it.path) == folder(&self.first.path));
        let is_one_for_each = match language.spec().has_headers() {
            true => self.neighbours.has_rule_for_each_file(&self.package),
            false => {
                rule.product != Product::Library
                    || example.is_some_and(|it| it.grain == Some(Grain::File))
            }
        };
        let takes_more = example.is_some_and(|it| it.stems > 1) || !is_one_for_each;
        let is_private = is_header_only && (rule.product == Product::Program || !is_beside);
        (is_private || takes_more && (is_beside || language.spec().has_headers()))
            .then(|| rules.into_iter().collect())
    }

    /// The rules that list nearly all the folder's files of this role. For a folder that has none,
    /// those of the folder above it, if they span several folders already.
    fn home_by_folder(&self) -> Option<Home> {
        let Neighbours { graph, layout, .. } = *self.neighbours;
        let own = folder(&self.first.path);
        let folders =
            prefixes(own, '/').chain([""]).filter(|it| self.package.relative(it).is_some());
        let has_rules = |path: &&str| self.neighbours.in_folder(path, self.role).next().is_some();
        let path = folders.into_iter().find(has_rules).filter(|_| self.role != Role::Program)?;
        let examples: Vec<_> = self.neighbours.in_folder(path, self.role).collect();
        let stems = |example: &Example<'_>| -> BTreeSet<String> {
            let here = example.sources.iter().filter(|it| {
                folder(it) == path && **it != self.first.path && !layout.marks_folder(it)
            });
            here.map(|it| layout.stem(it).into()).collect()
        };
        let total = BTreeSet::from_iter(examples.iter().flat_map(|example| stems(example))).len();
        let takes_it = |example: &&&Example| {
            let (count, spread) = (
                stems(example).len(),
                BTreeSet::from_iter(example.sources.iter().map(|it| folder(it))).len(),
            );
            let is_most = NEARLY_ALL.is_met(count, total) || total == 0;
            // A rule for `cart_a.cc`, `cart_b.cc` and `cart_c.cc` is about carts, not about its folder.
            let topic = common_start(&stems(example)).filter(|_| count >= SEVERAL && total > count);
            topic.map_or(is_most, |topic| words(stem(&self.first.path)).starts_with(&topic))
                && (path == own || spread >= SEVERAL)
                && !globs(example.rule, &self.first.path)
                && self.is_for_whole_folder(example)
        };
        let owners = examples.iter().filter(takes_it).flat_map(|example| {
            let owners = self.ownership.owners_of(example.sources.first().unwrap_or(&""));
            owners.iter().copied().filter(|&id| are_twins(&graph[id], example.rule))
        });
        self.choose(owners.collect(), "that rule has the files of its folder")
    }

    /// Whether a rule has its folder's files by habit, and not by chance.
    fn is_for_whole_folder(&self, example: &Example) -> bool {
        let neighbours = self.neighbours;
        if neighbours.layout.marks_folder(&self.first.path) || example.has_glob() {
            return true;
        }
        if example.stems <= 1 {
            let is_named_for_folder = words(&example.name)
                .concat()
                .contains(&words(self.package.last_segment()).concat());
            return example.grain == Some(Grain::Folder)
                || example.grain.is_none()
                    && (is_named_for_folder || self.role == Role::Test)
                    && neighbours.grain(&self.package, self.role) == Grain::Folder;
        }
        // A thing with a test of its own follows the habit of the packages around.
        let own = subject(stem(&self.first.path));
        let has_new_subject =
            self.all.iter().any(|it| it.role == Role::Library && stem(&it.path) == own);
        let is_whole_thing =
            if self.role == Role::Test { has_new_subject } else { self.has_own_test() };
        let around = neighbours
            .nearest(&self.package, |it| it.role == self.role && *it.package() != self.package);
        !(is_whole_thing
            && neighbours.language.spec().has_headers()
            && around.len() >= SEVERAL
            && OVER_HALF.holds_for(&around, |it| it.grain == Some(Grain::File)))
    }

    /// Of several rules, twins all get the file, and otherwise the one that is named for it.
    fn choose(&self, mut rules: Vec<RuleId>, reason: &'static str) -> Option<Home> {
        let Neighbours { graph, layout, language, .. } = *self.neighbours;
        rules.sort();
        rules.dedup();
        let mut prefer = |test: &dyn Fn(&Rule) -> bool| {
            let best: Vec<_> = rules.iter().copied().filter(|&id| test(&graph[id])).collect();
            if !best.is_empty() {
                rules.retain(|&id| best.iter().any(|&it| are_twins(&graph[it], &graph[id])));
            }
        };
        let own = words(layout.stem(&self.first.path));
        prefer(&|rule| rule.product == Product::Library);
        prefer(&|rule| words(&rule.label().name) == own);
        prefer(&|rule| rule.sources.iter().any(|it| !layout.is_header(&it.path)));
        prefer(&|rule| own.starts_with(&words(&rule.label().name)));
        let sizes = || rules.iter().map(|&id| graph[id].sources.len());
        let (largest, total) = (sizes().max()?, sizes().sum());
        if language.spec().usual.has_folder_packages && MOST.is_met(largest, total) {
            rules.retain(|&id| graph[id].sources.len() == largest);
        }
        let is_clear = rules.iter().all(|&id| are_twins(&graph[id], &graph[rules[0]]));
        Some(if is_clear && !self.is_for_one_system() {
            Home::Rules(rules, reason)
        } else {
            Home::Unclear(rules)
        })
    }

    /// Whether the file may need a `select()`, as `clock_windows.cc` does.
    fn is_for_one_system(&self) -> bool {
        let Neighbours { layout, language, .. } = *self.neighbours;
        let is_system = |word: &String| {
            System::all().iter().any(|it| it.name == *word) || OTHER_SYSTEM_WORDS.contains(&&**word)
        };
        language.spec().has_headers()
            && self.files.iter().any(|file| !layout.is_header(&file.path))
            && self.ownership.namesakes(&self.first.path).is_empty()
            && words(stem(&self.first.path)).iter().skip(1).next_back().is_some_and(is_system)
    }
}

fn are_twins(one: &Rule, other: &Rule) -> bool {
    one.sources.iter().map(|it| &it.path).eq(other.sources.iter().map(|it| &it.path))
}

/// The words that all the stems start with, if there are any.
fn common_start(stems: &BTreeSet<String>) -> Option<Vec<String>> {
    let shared = |one: Vec<String>, other: Vec<String>| {
        one.into_iter()
            .zip(other)
            .take_while(|(one, other)| one == other)
            .map(|(word, _)| word)
            .collect()
    };
    stems.iter().map(|stem| words(stem)).reduce(shared).filter(|start| !start.is_empty())
}
