//! A target after macro expansion, with what is known of its attributes.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Site;
use crate::config::{Kind, Role};
use crate::label::{Label, PackagePath};

/// How much is known of what was called to make a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    /// A kind of `config/kinds.toml`, or one that `buildfmt.toml` says acts like it.
    Known,
    /// A `rule()` of the workspace.
    Local,
    /// A symbol from elsewhere. It may be a macro that does anything with its arguments.
    Opaque,
}

#[derive(Debug)]
pub struct Target {
    pub label: Label,
    /// The rule class, such as `cc_library`.
    pub class: Arc<str>,
    /// The known kind that it is or acts like.
    pub kind: Option<&'static Kind>,
    pub definition: Definition,
    /// Those that are set to something other than `None`, in the order of the call. `name` is one.
    pub attributes: Vec<Attribute>,
    /// False if it got `**kwargs` that are not all known.
    pub has_all_attributes: bool,
    /// The call in the BUILD file that made it. A macro call or a comprehension can make several
    /// targets.
    pub call: Site,
    /// Whether `call` calls a macro, and not the rule itself.
    pub from_macro: bool,
    /// The innermost symbolic macro that made it.
    pub symbolic_macro: Option<Arc<MacroCall>>,
    /// False if it is made only under a condition that is not known.
    pub is_certain: bool,
    pub is_test: bool,
}

/// One call of a symbolic macro.
#[derive(Debug)]
pub struct MacroCall {
    /// The package of the `.bzl` file that defines the macro.
    pub home: PackagePath,
    /// The labels in its arguments.
    pub given: FxHashSet<Label>,
    /// False if it may have been given others.
    pub knows_given: bool,
    pub is_finalizer: bool,
    pub caller: Option<Arc<MacroCall>>,
}

#[derive(Debug)]
pub struct Attribute {
    pub name: Arc<str>,
    pub role: Role,
    /// The role was guessed from the name, because the rule's definition is not known.
    pub is_guess: bool,
    /// Every string that is known, from every branch of every `select()`.
    pub items: Box<[Item]>,
    /// The `select()` calls in the value.
    pub selects: Box<[Arc<Select>]>,
    /// False if part of the value is unknown.
    pub is_complete: bool,
    /// For a boolean or a number outside any `select()`.
    pub number: Option<i64>,
    /// Whether the value is a list or a dict, and not a single string.
    pub is_collection: bool,
}

/// One string or `Label` in a value.
#[derive(Clone, Debug)]
pub struct Item {
    pub text: Arc<str>,
    /// Set if the text stands in a label's or an output's position, and is valid there.
    pub label: Option<Label>,
    /// Whether it stands in a label's position, valid or not.
    pub is_label: bool,
    /// A `Label`, whose text is its full spelling and not what stands at its site.
    pub is_label_object: bool,
    /// Where it was written or computed. That may be in a variable, or in a `.bzl` file.
    pub site: Site,
    pub condition: Option<Condition>,
}

#[derive(Debug)]
pub struct Select {
    /// The key of each branch. `None` where it is not known.
    pub keys: Vec<Option<Item>>,
    /// It stands in a branch of another, which Bazel rejects.
    pub is_nested: bool,
}

/// One branch of a `select()`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub select: Arc<Select>,
    pub branch: usize,
}

impl Condition {
    pub fn key(&self) -> Option<&Item> {
        self.select.keys.get(self.branch)?.as_ref()
    }
}

impl Item {
    pub fn is_from_glob(&self) -> bool {
        self.site.node().as_call().is_some_and(|call| call.callee.text().ends_with(b"glob"))
    }

    pub fn is_default_condition(&self) -> bool {
        self.label.as_ref().is_some_and(|label| {
            label.package.as_str() == "conditions" && &*label.name == "default"
        })
    }
}

impl Attribute {
    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.items.iter().filter_map(|item| item.label.as_ref())
    }

    /// The keys of its selects, without the default condition.
    pub fn conditions(&self) -> impl Iterator<Item = &Item> {
        self.selects
            .iter()
            .flat_map(|select| select.keys.iter().flatten())
            .filter(|key| !key.is_default_condition())
    }

    /// Whether its labels are edges of the build graph.
    pub fn holds_dependencies(&self) -> bool {
        matches!(self.role, Role::Labels | Role::LabelKeys | Role::LabelValues)
    }

    /// The value, if it is one known string.
    pub fn string(&self) -> Option<&Item> {
        match &self.items[..] {
            [only] if self.is_complete && !self.is_collection && self.selects.is_empty() => {
                Some(only)
            }
            _ => None,
        }
    }
}

impl Target {
    /// Whether it is, or acts like, the known kind of this name.
    pub fn is(&self, kind: &str) -> bool {
        self.kind.is_some_and(|known| known.name == kind)
    }

    /// The symbolic macros that made it, innermost first.
    pub fn symbolic_macros(&self) -> impl Iterator<Item = &MacroCall> {
        std::iter::successors(self.symbolic_macro.as_deref(), |call| call.caller.as_deref())
    }

    /// The package to which a dependency must be visible. A symbolic macro answers for the labels
    /// that it names itself, and its caller for those that it was given. `None` if not known.
    pub fn viewpoint(&self, dependency: &Label) -> Option<&PackagePath> {
        match self.symbolic_macros().find(|call| !call.given.contains(dependency)) {
            Some(call) => call.knows_given.then_some(&call.home),
            None => Some(&self.label.package),
        }
    }

    /// A package group is a target but no rule.
    pub fn is_rule(&self) -> bool {
        !self.is("package_group")
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| &*attribute.name == name)
    }

    pub fn items(&self, attribute: &str) -> &[Item] {
        self.attribute(attribute).map_or(&[], |attribute| &attribute.items)
    }

    pub fn labels(&self, attribute: &str) -> impl Iterator<Item = &Label> + use<'_> {
        self.items(attribute).iter().filter_map(|item| item.label.as_ref())
    }

    /// The attribute's value, if it is one known string.
    pub fn string(&self, attribute: &str) -> Option<&str> {
        Some(&self.attribute(attribute)?.string()?.text)
    }

    /// Whether all of the attribute is known, also if it is not set.
    pub fn knows(&self, attribute: &str) -> bool {
        self.attribute(attribute).map_or(self.has_all_attributes, |attribute| attribute.is_complete)
    }

    /// The truth of a boolean attribute, which is false when it is not set. `None` if it is not
    /// known.
    pub fn flag(&self, attribute: &str) -> Option<bool> {
        match self.attribute(attribute) {
            Some(attribute) => attribute.number.map(|number| number != 0),
            None => self.has_all_attributes.then_some(false),
        }
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        self.items("tags").iter().any(|item| &*item.text == tag)
    }

    /// Every label that it depends on, in any attribute and any branch.
    pub fn dependencies(&self) -> impl Iterator<Item = &Label> {
        self.attributes
            .iter()
            .filter(|attribute| attribute.holds_dependencies())
            .flat_map(Attribute::labels)
    }

    /// The files that its attributes name as outputs.
    pub fn outputs(&self) -> impl Iterator<Item = &Label> {
        self.attributes
            .iter()
            .filter(|attribute| attribute.role == Role::Outputs)
            .flat_map(Attribute::labels)
    }
}
