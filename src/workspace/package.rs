//! One evaluated BUILD file.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Attribute, Definition, Site, SourceFile, Target};
use crate::config::{Config, Conventions};
use crate::diagnostic::{Finding, Severity};
use crate::label::{Label, PackagePath};
use crate::syntax::NodeId;

pub struct Package {
    pub path: PackagePath,
    /// The BUILD file, from the workspace's root.
    pub build_file: PathBuf,
    /// `None` if it could not be read or parsed.
    pub file: Option<Arc<SourceFile>>,
    pub config: Arc<Config>,
    /// Rules and package groups, in the order in which they were made.
    pub targets: Vec<Target>,
    /// The arguments of `package()`.
    pub defaults: Option<Declaration>,
    /// Each `exports_files()`, whose files are its `srcs`.
    pub exports: Vec<Declaration>,
    /// The workspace's `.bzl` files that the BUILD file loads directly.
    pub loads: Vec<Label>,
    /// False if there may be targets that are not known.
    pub is_complete: bool,
    /// Failures, and what Bazel would reject while it loads the package.
    pub problems: Vec<Finding>,
    /// The strings of the BUILD file whose exact text something relies on: they were compared, cut
    /// up, added to another, or given to a function that is not known.
    pub read_as_text: FxHashSet<NodeId>,
    /// REPO.bazel, whose defaults apply where the package states none.
    pub(super) repo: Option<Arc<Package>>,
    /// False if code that is out of sight may have called `package()`.
    pub(super) knows_defaults: bool,
    pub(super) names: FxHashMap<Arc<str>, Name>,
    /// Files that a target, given by its index, generates only in some cases. Any other use of the
    /// name wins.
    pub(super) possible_outputs: FxHashMap<Arc<str>, usize>,
    mentioned: OnceLock<Box<FxHashSet<Arc<str>>>>,
    sorted_names: OnceLock<Box<[Arc<str>]>>,
}

/// A call that has attributes and makes no rule.
#[derive(Debug)]
pub struct Declaration {
    pub attributes: Vec<Attribute>,
    pub has_all_attributes: bool,
    pub call: Site,
}

impl Declaration {
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| &*attribute.name == name)
    }
}

/// A `default_` argument of `package()` or `repo()`.
pub struct PackageDefault<'p> {
    pub attribute: &'p Attribute,
    pub call: &'p Site,
}

/// What a package declares under one name, by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Name {
    Target(usize),
    OutputOf(usize),
    Exported(usize),
}

impl Package {
    pub(super) fn new(path: PackagePath, build_file: PathBuf, config: Arc<Config>) -> Package {
        Package {
            path,
            build_file,
            file: None,
            config,
            targets: Vec::new(),
            defaults: None,
            exports: Vec::new(),
            loads: Vec::new(),
            is_complete: true,
            problems: Vec::new(),
            read_as_text: FxHashSet::default(),
            repo: None,
            knows_defaults: true,
            names: FxHashMap::default(),
            possible_outputs: FxHashMap::default(),
            mentioned: OnceLock::new(),
            sorted_names: OnceLock::new(),
        }
    }

    pub fn target(self: &Arc<Self>, name: &str) -> Option<TargetRef> {
        match self.names.get(name)? {
            &Name::Target(index) => Some(TargetRef { package: self.clone(), index }),
            _ => None,
        }
    }

    pub fn target_refs(self: &Arc<Self>) -> impl Iterator<Item = TargetRef> + use<> {
        let package = self.clone();
        (0..self.targets.len()).map(move |index| TargetRef { package: package.clone(), index })
    }

    /// The names of its targets, generated files and exported files, in order.
    pub fn declared_names(&self) -> &[Arc<str>] {
        self.sorted_names
            .get_or_init(|| BTreeSet::from_iter(self.names.keys().cloned()).into_iter().collect())
    }

    /// Whether a target, a stated output or an exported file has this name.
    pub fn declares(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    pub fn exports_file(&self, name: &str) -> bool {
        matches!(self.names.get(name), Some(Name::Exported(_)))
    }

    /// The names of the files that a target generates only in some cases, such as `libNAME.jar`,
    /// each with its index.
    pub fn possible_outputs(&self) -> impl Iterator<Item = (&Arc<str>, usize)> {
        self.possible_outputs.iter().map(|(name, &index)| (name, index))
    }

    /// The attributes of its targets, of `package()` and of `exports_files()`.
    pub fn all_attributes(&self) -> impl Iterator<Item = &Attribute> {
        let declared = self
            .defaults
            .iter()
            .chain(&self.exports)
            .flat_map(|declaration| &declaration.attributes);
        self.targets.iter().flat_map(|target| &target.attributes).chain(declared)
    }

    /// The names in this package that its own rules refer to. A file among them is a target without
    /// being exported.
    pub fn mentioned(&self) -> &FxHashSet<Arc<str>> {
        self.mentioned.get_or_init(|| {
            let own = self
                .targets
                .iter()
                .flat_map(Target::dependencies)
                .filter(|label| label.is_in(&self.path));
            Box::new(own.map(|label| label.name.clone()).collect())
        })
    }

    /// What applies to a target that does not set the attribute `name`.
    pub fn default(&self, name: &str) -> Result<Option<PackageDefault<'_>>, UnknownValue> {
        match &self.defaults {
            Some(defaults) => {
                let mut attributes = defaults.attributes.iter();
                match attributes.find(|it| it.name.strip_prefix("default_") == Some(name)) {
                    Some(attribute) => {
                        return Ok(Some(PackageDefault { attribute, call: &defaults.call }));
                    }
                    None if !defaults.has_all_attributes => return Err(UnknownValue),
                    None => {}
                }
            }
            None if !self.knows_defaults => return Err(UnknownValue),
            None => {}
        }
        self.repo.as_ref().map_or(Ok(None), |repo| repo.default(name))
    }

    /// What kept the package from being evaluated in full.
    pub fn failures(&self) -> impl Iterator<Item = &Finding> {
        self.problems.iter().filter(|problem| problem.severity == Severity::Failure)
    }
}

/// A target, with the package that holds it.
#[derive(Clone)]
pub struct TargetRef {
    pub package: Arc<Package>,
    pub index: usize,
}

impl Deref for TargetRef {
    type Target = Target;

    fn deref(&self) -> &Target {
        &self.package.targets[self.index]
    }
}

impl PartialEq for TargetRef {
    fn eq(&self, other: &TargetRef) -> bool {
        self.index == other.index && Arc::ptr_eq(&self.package, &other.package)
    }
}

impl Eq for TargetRef {}

impl Hash for TargetRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.package), self.index).hash(state);
    }
}

impl TargetRef {
    /// The target's own attribute, or else the package's `default_` one. `Err` if it is not known
    /// which applies.
    pub fn own_or_default(&self, name: &str) -> Result<Option<&Attribute>, UnknownValue> {
        match self.attribute(name) {
            Some(own) => Ok(Some(own)),
            None if self.definition == Definition::Opaque || !self.has_all_attributes => {
                Err(UnknownValue)
            }
            None if name == "visibility" && self.symbolic_macro.is_some() => Ok(None),
            None => Ok(self.package.default(name)?.map(|default| default.attribute)),
        }
    }

    /// `None` if it is not known.
    pub fn is_testonly(&self) -> Option<bool> {
        if self.is_test && self.attribute("testonly").is_none() {
            return Some(true);
        }
        let by_folder = Conventions::builtin().is_testonly_by_default(&self.package.path);
        self.own_or_default("testonly")
            .ok()?
            .map_or(Some(by_folder), |flag| flag.number.map(|number| number != 0))
    }

    /// The text of its `deprecation`, if it is known to have one.
    pub fn deprecation(&self) -> Option<&str> {
        Some(&*self.own_or_default("deprecation").ok()??.string()?.text)
            .filter(|text| !text.is_empty())
    }
}

pub struct UnknownValue;
