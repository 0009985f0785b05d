//! Libraries that cannot be seen into, and whose place tells their package: the folder of
//! `@base//src/main/kotlin/shop/money`, or the external proto from which a rule generates code.
//!
//! Kotlin compiles against the dependencies of dependencies, so rules often leave a library out and
//! precedent alone would name whatever carries it.

use rustc_hash::FxHashMap;

use super::{Kotlin, package_of};
use crate::deps::Product;
use crate::deps::facts::Graph;
use crate::deps::paths::{file_name, prefixes};
use crate::deps::resolution::{Evidence, Resolution, Verdict, words};
use crate::label::Label;

/// The folders below which paths spell packages.
const SOURCE_ROOTS: [&str; 2] = ["java", "kotlin"];

/// A path that starts so is surely a package, and not a nickname as in `java/guava`.
const TOP_DOMAINS: [&str; 4] = ["com.", "io.", "net.", "org."];

/// Of the libraries of one folder, one with this share of the users stands for it, in percent.
const SHARE_OF_A_MAIN_LIBRARY: usize = 75;

#[derive(Default)]
pub struct Places<'w> {
    /// By the package that their folder spells.
    libraries: FxHashMap<String, Vec<Library<'w>>>,
    /// By the last two words of their proto's folder, which is all that the package shares with it.
    generators: FxHashMap<String, Vec<Library<'w>>>,
}

struct Library<'w> {
    label: &'w Label,
    /// Those of its name, or of its proto's.
    words: Vec<String>,
    users: usize,
}

/// `shop.money` for `@base//src/main/kotlin/shop/money:euro`.
pub fn spelled_package(label: &Label) -> Option<String> {
    below_source_root(label).filter(|_| !label.is_local())
}

fn below_source_root(label: &Label) -> Option<String> {
    let mut folders = label.package.as_str().split('/');
    folders.find(|folder| SOURCE_ROOTS.contains(folder))?;
    Some(Vec::from_iter(folders).join(".")).filter(|package| !package.is_empty())
}

/// Whether it is an alias of another repository's library, other than an artifact of a hub.
fn is_foreign_alias(graph: &Graph, label: &Label) -> bool {
    let is_foreign = |actual: &Label| !actual.is_local() && !actual.package.is_root();
    graph.rule(label).is_some_and(|it| it.target.is("alias") && it.forwarded().all(is_foreign))
}

/// Whether the label's folder shows it to be another package's.
pub fn is_elsewhere(label: &Label, package: &str) -> bool {
    spelled_package(label).is_some_and(|own| {
        let covers_it = !has_sources(label) && prefixes(package, '.').any(|start| start == own);
        TOP_DOMAINS.iter().any(|it| own.starts_with(it)) && own != package && !covers_it
    })
}

/// A folder of sources holds one package. Any other may stand for an artifact, with those below.
fn has_sources(label: &Label) -> bool {
    label.package.as_str().split('/').any(|folder| folder == "src")
}

fn last_two_words(name: &str, separator: char) -> Option<String> {
    let mut words = name.rsplit(separator);
    let (last, before) = (words.next()?, words.next()?);
    Some(format!("{before}.{last}"))
}

/// The service `Prices` is in `prices_service_proto`, and its class is `PricesGrpcKt`.
fn telling_words(name: &str) -> Vec<String> {
    let mut words = words(name);
    words.retain(|word| !matches!(word.as_str(), "grpc" | "service"));
    words
}

impl<'w> Places<'w> {
    pub fn of(graph: &'w Graph<'w>) -> Places<'w> {
        let mut places = Places::default();
        let library = |label: &'w Label, named: &Label| {
            let users = graph.dependents(label).len();
            Library { label, words: telling_words(&named.name), users }
        };
        let mut used = Vec::from_iter(graph.rules_in(&Kotlin).flat_map(|(_, it)| it.declared()));
        used.sort_unstable();
        used.dedup();
        for label in used {
            let is_foreign = !label.is_local() || is_foreign_alias(graph, label);
            if let Some(package) = below_source_root(label).filter(|_| is_foreign) {
                places.libraries.entry(package).or_default().push(library(label, label));
            }
        }
        let rules = graph.rules_in(&Kotlin).map(|(_, rule)| rule);
        for rule in rules.filter(|rule| rule.product == Product::Generated) {
            for proto in graph.external_schemas(rule) {
                if let Some(end) = last_two_words(proto.package.as_str(), '/') {
                    places.generators.entry(end).or_default().push(library(rule.label(), proto));
                }
            }
        }
        places
    }

    fn generators(&self, package: &str) -> &[Library<'w>] {
        let found = last_two_words(package, '.').and_then(|end| self.generators.get(&end));
        found.map_or(&[], Vec::as_slice)
    }

    pub fn is_generated(&self, package: &str) -> bool {
        !self.generators(package).is_empty()
    }

    /// Whether some library is placed at this very package.
    pub fn has(&self, package: &str) -> bool {
        self.libraries.contains_key(package) || self.is_generated(package)
    }

    /// The package, or the nearest above it, at which a library is placed.
    pub fn nearest<'p>(&self, package: &'p str) -> Option<&'p str> {
        prefixes(package, '.').find(|start| self.libraries.contains_key(*start))
    }

    /// How many rules use the libraries that are placed at the package, or above it.
    pub fn users(&self, package: &str) -> usize {
        self.candidates(package).iter().map(|library| library.users).sum()
    }

    /// Whether the label generates code from an external proto, and for another package.
    pub fn generates_elsewhere(&self, label: &Label, package: &str) -> bool {
        let is_it = |library: &Library| library.label == label;
        self.generators.values().flatten().any(is_it) && !self.generators(package).iter().any(is_it)
    }

    fn candidates(&self, package: &str) -> Vec<&Library<'w>> {
        let own = self.libraries.get(package).into_iter().flatten();
        let own = Vec::from_iter(own.chain(self.generators(package)));
        if !own.is_empty() {
            return own;
        }
        let above = self.nearest(package).and_then(|start| self.libraries.get(start));
        above.into_iter().flatten().filter(|library| !has_sources(library.label)).collect()
    }

    /// `None` if no library is placed at the name's package or above it.
    pub fn weigh(&self, name: &str, precedent: &Verdict) -> Option<Resolution> {
        let (package, symbol) = (package_of(name), name.rsplit('.').next()?);
        let all = Some(self.candidates(package)).filter(|all| !all.is_empty())?;
        let labels = |test: &dyn Fn(&Library) -> bool| {
            Vec::from_iter(all.iter().filter(|it| test(it)).map(|it| it.label.clone()))
        };
        let namesakes = labels(&|library| library.is_named_as(symbol));
        if !namesakes.is_empty() {
            return Some(Verdict { providers: namesakes, alternatives: vec![] }.on(Evidence::Name));
        }
        let (own_words, users) = (telling_words(symbol), self.users(package));
        let is_related = |library: &Library| library.words.iter().any(|it| own_words.contains(it));
        let is_general = |library: &Library| library.may_hold_all(all.len());
        let learnt = |library: &Library| precedent.providers.contains(library.label);
        let providers = labels(&|library| learnt(library) && is_related(library));
        if providers.len() == 1 {
            let alternatives = labels(&|it| is_general(it) || it.label.name.ends_with("proto"));
            return Some(Verdict { providers, alternatives }.on(Evidence::Precedent));
        }
        let is_main = |it: &Library| 100 * it.users >= SHARE_OF_A_MAIN_LIBRARY * users.max(1);
        let providers = labels(&|it| is_general(it) && (is_main(it) || learnt(it)));
        Some(Verdict { providers, alternatives: labels(&|_| true) }.on(Evidence::Name))
    }
}

impl Library<'_> {
    fn is_named_as(&self, symbol: &str) -> bool {
        let name = &self.label.name;
        let has_its_words = !self.words.is_empty() && self.words == telling_words(symbol);
        (has_its_words || name.replace('_', "").eq_ignore_ascii_case(symbol))
            && (!symbol.contains("Grpc") || name.contains("grpc"))
    }

    /// Whether its name does not limit it to a part of the package, of whose `libraries` it is one.
    fn may_hold_all(&self, libraries: usize) -> bool {
        let (package, name) = (&self.label.package, &self.label.name);
        let is_whole = file_name(package.as_str()) == &**name || !has_sources(self.label);
        !name.ends_with("proto") && (libraries == 1 || is_whole)
    }
}
