//! The rules that people have written in one language, as examples for a new one.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::template::{Fillings, words};
use super::voting::{MOST, NEARLY_ALL, OVER_HALF, SEVERAL};
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::layout::{Grain, Layout, Role};
use crate::deps::paths::{folder, prefixes};
use crate::deps::{Language, Product};
use crate::label::PackagePath;
use crate::syntax::Call;
use crate::text::decode;
use crate::workspace::Package;

/// So many show a habit, and more would only take time.
const MOST_EXAMPLES: usize = 40;

/// One large package must not outvote the others.
const MOST_OF_ANOTHER_PACKAGE: usize = 4;

/// One call in a BUILD file, with the rule that it makes.
pub struct Example<'g> {
    pub id: RuleId,
    pub rule: &'g Rule<'g>,
    pub call: Call<'g>,
    pub name: String,
    pub role: Role,
    /// Those of its own package that people write.
    pub sources: Vec<&'g str>,
    /// How many stems they have.
    pub stems: usize,
    pub fillings: Fillings,
    /// `None` if the rule does not show.
    pub grain: Option<Grain>,
}

impl<'g> Example<'g> {
    pub fn kind(&self) -> String {
        decode(self.call.callee.text())
    }

    pub fn package(&self) -> &'g PackagePath {
        &self.rule.package.path
    }

    pub fn folder(&self) -> &'g str {
        self.sources.first().map_or("", |path| folder(path))
    }

    pub fn has_glob(&self) -> bool {
        self.rule.target.items("srcs").iter().any(|item| item.is_from_glob())
    }
}

pub struct Neighbours<'g> {
    pub graph: &'g Graph<'g>,
    pub language: &'static dyn Language,
    pub layout: &'static dyn Layout,
    /// Of twins that list the same sources, only the plainer.
    pub examples: Vec<Example<'g>>,
}

/// A statement of a BUILD file that calls something with a literal name.
pub struct NamedCall<'g> {
    pub call: Call<'g>,
    pub name: String,
    /// The one of that name first.
    pub rules: Vec<RuleId>,
}

pub fn named_calls<'g>(graph: &'g Graph, package: &'g Package) -> Vec<NamedCall<'g>> {
    let mut made: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for target in &package.targets {
        made.entry(target.call.id).or_default().extend(graph.id(&target.label));
    }
    let statements = package.file.iter().flat_map(|file| file.tree.statements());
    let named = statements.filter_map(|statement| {
        let call = statement.as_call()?;
        let name = decode(&call.keyword("name")?.value.string()?);
        let mut rules = made.remove(&statement.id())?;
        rules.sort_by_key(|&id| *graph[id].label().name != name);
        Some(NamedCall { call, name, rules })
    });
    named.collect()
}

pub fn own_sources<'g>(rule: &'g Rule) -> Vec<&'g str> {
    let written = rule.sources.iter().filter(|source| !source.is_generated);
    let paths = written.map(|source| source.path.as_str());
    let own = paths.filter(|path| rule.package.path.relative(path).is_some());
    BTreeSet::from_iter(own).into_iter().collect()
}

impl<'g> Neighbours<'g> {
    pub fn of(graph: &'g Graph<'g>, language: &'static dyn Language) -> Option<Neighbours<'g>> {
        let layout = language.layout()?;
        let mut neighbours = Neighbours { graph, language, layout, examples: Vec::new() };
        let used: FxHashSet<_> = graph.rules_in(language).map(|(_, it)| &it.package.path).collect();
        for package in graph.packages.iter().filter(|package| used.contains(&package.path)) {
            let calls = named_calls(graph, package).into_iter();
            let mut examples: Vec<_> = calls.filter_map(|it| neighbours.example(it)).collect();
            let plain: FxHashSet<_> = examples
                .iter()
                .filter(|it| !it.rule.is_mobile())
                .map(|it| it.sources.clone())
                .collect();
            let mut seen = FxHashSet::default();
            examples.retain(|it| {
                !(it.rule.is_mobile() && plain.contains(&it.sources))
                    && seen.insert((it.role, it.sources.clone()))
            });
            set_grains(&mut examples);
            neighbours.examples.extend(examples);
        }
        Some(neighbours)
    }

    fn example(&self, NamedCall { call, name, rules }: NamedCall<'g>) -> Option<Example<'g>> {
        let (graph, layout) = (self.graph, self.layout);
        let compiles = |&id: &RuleId| {
            graph[id].product != Product::Generated
                && graph[id].is_in(self.language)
                && own_sources(&graph[id]).iter().any(|path| self.language.claims(path))
        };
        let id = rules.iter().copied().find(compiles)?;
        let (rule, mut sources) = (&graph[id], own_sources(&graph[id]));
        let is_started = |other: &Rule| {
            other.product == Product::Program
                && !other.is_test()
                && other.embedded().any(|label| label == rule.label())
        };
        let is_test_file = |path: &&str| layout.role(graph, path, None) == Some(Role::Test);
        let role = match rule.product {
            _ if rules.iter().any(|&id| graph[id].is_test())
                && sources.iter().any(is_test_file) =>
            {
                Role::Test
            }
            _ if rule.is_test() || rule.target.class.ends_with("_test") => Role::Test,
            Product::Program => Role::Program,
            _ if sources.iter().all(is_test_file) => Role::Test,
            _ if self.language.spec().embed_attribute.is_some()
                && rule
                    .package
                    .targets
                    .iter()
                    .filter_map(|it| graph.rule(&it.label))
                    .any(is_started) =>
            {
                Role::Program
            }
            _ => Role::Library,
        };
        // The file that the rule is about goes first.
        let own_words = words(&name);
        sources.sort_by_cached_key(|path| {
            let stem = words(layout.stem(path));
            let is_minor =
                layout.marks_folder(path) || role != Role::Library && layout.is_header(path);
            (is_minor, stem != own_words, !own_words.starts_with(&stem))
        });
        let counted = sources.iter().filter(|path| !layout.marks_folder(path));
        let stems = FxHashSet::from_iter(counted.map(|path| layout.stem(path))).len();
        let first = sources.first()?;
        let mut fillings =
            Fillings::new(&rule.package.path, folder(first), layout.stem(first), role);
        fillings.name.clone_from(&name);
        Some(Example { id, rule, call, name, role, sources, stems, fillings, grain: None })
    }

    pub fn in_folder<'a>(
        &'a self,
        path: &'a str,
        role: Role,
    ) -> impl Iterator<Item = &'a Example<'g>> {
        let has_file = move |example: &Example| example.sources.iter().any(|it| folder(it) == path);
        self.examples.iter().filter(move |example| example.role == role && has_file(example))
    }

    /// The examples of the package itself, or else of the smallest tree around it that has any.
    pub fn nearest(
        &self,
        package: &PackagePath,
        test: impl Fn(&Example) -> bool,
    ) -> Vec<&Example<'g>> {
        let all: Vec<_> = self.examples.iter().filter(|example| test(example)).collect();
        let own: Vec<_> = all.iter().copied().filter(|it| it.package() == package).collect();
        if !own.is_empty() {
            return own;
        }
        for top in prefixes(package.as_str(), '/').chain([""]) {
            let is_below = |it: &&Example| {
                top.is_empty() || prefixes(it.package().as_str(), '/').any(|it| it == top)
            };
            let mut near: Vec<_> = all.iter().copied().filter(is_below).collect();
            let depth = |it: &Example| it.package().as_str().matches('/').count();
            near.sort_by_key(|it| depth(it).abs_diff(package.as_str().matches('/').count()));
            let mut taken: FxHashMap<_, usize> = FxHashMap::default();
            near.retain(|example| {
                let count = taken.entry(example.package()).or_default();
                *count += 1;
                *count <= MOST_OF_ANOTHER_PACKAGE
            });
            if !near.is_empty() {
                near.truncate(MOST_EXAMPLES);
                return near;
            }
        }
        Vec::new()
    }

    /// The examples for a new rule: the nearest of its role, and of those the most like it.
    pub fn models(&self, package: &PackagePath, path: &str, role: Role) -> Vec<&Example<'g>> {
        let ending = |stem: &str| words(stem).pop();
        let own = ending(self.layout.stem(path));
        let ends_alike = |it: &Example| it.role == role && ending(&it.fillings.stem) == own;
        // Benchmarks and fuzzers have habits of their own, and so may a rule set's tests.
        let mut models = match role {
            Role::Program => self.nearest(package, ends_alike),
            _ => Vec::new(),
        };
        if models.len() < 2 && !models.iter().any(|it| it.package() == package) {
            models = self.nearest(package, |example| example.role == role);
        }
        narrow(&mut models, |example| example.folder() == folder(path));
        narrow(&mut models, ends_alike);
        // Those at the end of the file are the newest.
        models.split_off(models.len().saturating_sub(MOST_EXAMPLES))
    }

    /// What a new rule near `package` holds.
    pub fn grain(&self, package: &PackagePath, role: Role) -> Grain {
        let usual = &self.language.spec().usual;
        if usual.has_folder_packages {
            return Grain::Folder;
        }
        let shown = self.nearest(package, |it| it.role == role && it.grain.is_some());
        // A folder with a rule for each file has many votes, so each folder gets one.
        let mut folders = FxHashSet::default();
        let shown: Vec<_> = shown.into_iter().filter(|it| folders.insert(it.folder())).collect();
        match role {
            Role::Program => Grain::File,
            Role::Library if shown.is_empty() => usual.grain,
            _ if OVER_HALF.holds_for(&shown, |it| it.grain == Some(Grain::Folder)) => Grain::Folder,
            _ => Grain::File,
        }
    }

    /// Whether the tests near `package` have folders to themselves, each with one rule.
    pub fn keeps_tests_apart(&self, package: &PackagePath) -> bool {
        let tests = self.nearest(package, |example| example.role == Role::Test);
        let is_apart =
            |test: &&Example| self.in_folder(test.folder(), Role::Library).next().is_none();
        let top = |path: &str| {
            path.split('/')
                .position(|name| name.starts_with("test") || name.ends_with("tests"))
                .map(|at| path.split('/').take(at + 1).collect::<Vec<_>>().join("/"))
        };
        MOST.holds_for(&tests, |test| {
            is_apart(test)
                && top(test.folder()).is_some()
                && top(test.folder()) == top(package.as_str())
        }) && self.grain(package, Role::Test) == Grain::Folder
    }

    /// Whether the package gives its libraries' files a rule each, beyond doubt.
    pub fn has_rule_for_each_file(&self, package: &PackagePath) -> bool {
        let libraries = self.nearest(package, |example| example.role == Role::Library);
        libraries.len() >= SEVERAL && MOST.holds_for(&libraries, |it| it.grain == Some(Grain::File))
    }
}

/// Keeps the models that pass `test`, if they are enough to learn from.
fn narrow(models: &mut Vec<&Example>, test: impl Fn(&Example) -> bool) {
    if models.iter().filter(|model| test(model)).count() >= 2 {
        models.retain(|model| test(model));
    }
}

/// `examples` are those of one package.
fn set_grains(examples: &mut [Example]) {
    let mut stems: FxHashMap<_, usize> = FxHashMap::default();
    for example in examples.iter() {
        *stems.entry((example.folder(), example.role)).or_default() += example.stems;
    }
    for example in examples {
        let of_folder = stems[&(example.folder(), example.role)];
        let (name, stem) = (words(&example.name).concat(), words(&example.fillings.stem).concat());
        let folder_name = words(example.package().last_segment()).concat();
        example.grain = match example.stems {
            _ if example.has_glob() => Some(Grain::Folder),
            2.. => NEARLY_ALL.is_met(example.stems, of_folder).then_some(Grain::Folder),
            _ if of_folder > 1 => Some(Grain::File),
            // `cart` for `cart/cart.py` may be named for either.
            _ if name.contains(&stem) => {
                (!stem.starts_with(&folder_name) || folder_name.is_empty()).then_some(Grain::File)
            }
            _ => name.contains(&folder_name).then_some(Grain::Folder),
        };
    }
}
