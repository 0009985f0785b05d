//! How a language's files make rules: what `sync` must know and cannot learn from the neighbours.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::deps::facts::{FileFacts, Form, Graph, Import, RuleId};
use crate::deps::paths::{folder, join, split_extension, stem};
use crate::label::PackagePath;
use crate::workspace::Workspace;

/// Only the first method is required.
pub trait Layout: Sync {
    /// `None` for a file that no rule should list. With no `text`, the name alone decides.
    fn role(&self, graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role>;

    /// The files of one folder with the same stem belong together, as `a.h` and `a.cc` do.
    fn stem<'p>(&self, path: &'p str) -> &'p str {
        stem(path)
    }

    /// Whether the file is there to be included, and is not compiled on its own.
    fn is_header(&self, _path: &str) -> bool {
        false
    }

    /// Whether all its neighbours need the file, although none imports it.
    fn marks_folder(&self, _path: &str) -> bool {
        false
    }

    /// The rules that the language itself puts a file in. `None` leaves it to the workspace's
    /// habits, and an empty list asks for a new rule.
    fn homes(&self, _graph: &Graph, _file: &NewFile) -> Option<Vec<RuleId>> {
        None
    }

    /// Whether an import in `importer` means the file at `path`, which no rule has yet.
    fn means(&self, importer: &str, import: &Import, path: &str) -> bool {
        let is_it = |name: &str| {
            let ends_with = |path: &str| {
                path.strip_suffix(name).is_some_and(|top| top.is_empty() || top.ends_with('/'))
            };
            ends_with(path) || ends_with(split_extension(path).0)
        };
        let name = &*import.name;
        if name.starts_with('.') || !name.contains('/') && import.form != Form::Angled {
            let beside = join(folder(importer), name).unwrap_or_default();
            return beside == path || beside == split_extension(path).0;
        }
        is_it(name)
    }

    /// Whether a source defines something that a header declares.
    fn implements(&self, _graph: &Graph, _source: &str, _header: &str) -> bool {
        false
    }

    /// What the language dictates about a new rule, whatever its neighbours have.
    fn attributes(&self, _graph: &Graph, _unit: &Unit) -> Vec<Dictated> {
        Vec::new()
    }

    /// How a program or test says which of its sources starts it. Without that attribute, its
    /// name must be the file's stem.
    fn entry_point(&self, _role: Role, _path: &str, _facts: &FileFacts) -> Option<EntryPoint> {
        None
    }

    /// The files that a source has compiled into its program, by their paths from the root.
    fn resources(&self, _workspace: &Workspace, _path: &str, _text: &[u8]) -> Vec<String> {
        Vec::new()
    }

    /// The string literals of a source, outside its comments.
    fn strings(&self, _text: &[u8]) -> Vec<Literal> {
        Vec::new()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    Library,
    Program,
    Test,
}

/// What one rule holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Grain {
    #[default]
    File,
    Folder,
}

/// A source that no rule has yet.
pub struct NewFile {
    /// From the root.
    pub path: String,
    pub role: Role,
    pub facts: FileFacts,
}

/// The files of one new rule.
pub struct Unit<'a> {
    pub package: &'a PackagePath,
    pub role: Role,
    pub files: &'a [&'a NewFile],
}

pub struct Dictated {
    pub attribute: &'static str,
    /// `None` if the rule must not have it.
    pub value: Option<Value>,
    /// The files need it, so an old rule that they join gets it too.
    pub is_for_files: bool,
}

pub enum Value {
    String(String),
    List(Vec<String>),
    True,
}

pub struct EntryPoint {
    pub attribute: &'static str,
    pub value: String,
}

pub struct Literal {
    pub offset: usize,
    pub text: String,
}

/// The `[usual]` table of a `language.toml`: its rules where there is no neighbour to learn from.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Usual {
    /// Of libraries.
    pub grain: Grain,
    /// A folder is the language's own unit: one package, with one rule for each role.
    pub has_folder_packages: bool,
    /// Bazel once had these kinds built in, so a workspace may use them with no load.
    pub may_be_native: bool,
    /// The first of each list gets the sources. The others are its companions.
    pub library: Vec<UsualRule>,
    pub program: Vec<UsualRule>,
    pub test: Vec<UsualRule>,
}

/// In the name and the attributes, `{stem}`, `{folder}` and `{name}` stand for the file's stem, the
/// package's folder and the name of the first rule.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UsualRule {
    pub kind: String,
    /// A label that starts with the name of a module.
    pub load: String,
    pub name: String,
    /// As Starlark code.
    #[serde(default)]
    pub attributes: BTreeMap<String, String>,
}

impl Usual {
    pub fn rules(&self, role: Role) -> &[UsualRule] {
        match role {
            Role::Library => &self.library,
            Role::Program => &self.program,
            Role::Test => &self.test,
        }
    }
}
