//! What the text of one source file says.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use super::Guard;
use crate::deps::Language;
use crate::syntax::Span;

#[derive(Debug, Default)]
pub struct FileFacts {
    pub imports: Vec<Import>,
    pub names: OptionalNames,
    /// It also loads code by a name that is computed, so its imports are not all that it needs.
    pub has_hidden_imports: bool,
    /// What else the scanner has for its own language.
    pub details: Option<Box<dyn Any + Send + Sync>>,
}

/// What a file defines. Most languages need none of it, so it takes no room until it is written.
#[derive(Clone, Debug, Default)]
pub struct OptionalNames(Option<Box<DefinedNames>>);

#[derive(Clone, Debug, Default)]
pub struct DefinedNames {
    /// The package that the file says it is in.
    pub namespace: String,
    /// The top-level names that it defines there.
    pub definitions: Vec<String>,
    /// In place of `definitions`, where the use of a name must fit what it is.
    pub declarations: Vec<Declaration>,
    /// The types that it declares inside others, which their subtypes inherit.
    pub members: Vec<String>,
    /// The names that it looks up inside a type, as `Inner` in `Outer.Inner`.
    pub selected_members: Vec<String>,
}

impl Deref for OptionalNames {
    type Target = DefinedNames;

    fn deref(&self) -> &DefinedNames {
        static NONE: LazyLock<DefinedNames> = LazyLock::new(DefinedNames::default);
        self.0.as_deref().unwrap_or(&NONE)
    }
}

impl DerefMut for OptionalNames {
    fn deref_mut(&mut self) -> &mut DefinedNames {
        self.0.get_or_insert_default()
    }
}

impl FileFacts {
    pub fn details<T: Any>(&self) -> Option<&T> {
        self.details.as_ref()?.downcast_ref()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    pub name: String,
    pub usage: Usage,
    /// For an extension: the name of the type that it extends, or "" if that has none.
    pub receiver: Option<String>,
    /// Only the rules of its own module can use it.
    pub is_internal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Type,
    Function,
    Property,
}

impl Declaration {
    pub fn new(name: String, usage: Usage) -> Declaration {
        Declaration { name, usage, receiver: None, is_internal: false }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    pub name: String,
    pub form: Form,
    pub need: Need,
    pub guard: Guard,
    /// Where it stands in the text that [`crate::text::ascii_compatible`] gives.
    pub offset: u32,
    /// Filled in by [`scan_file`].
    pub line: u32,
}

/// How an import is written, where that changes what it can mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Plain,
    /// `#include <name>`: never relative to the file.
    Angled,
    /// `import public`: the file's importers get it too.
    Public,
    /// `import option`: only the file's options use it.
    ForOptions,
    /// `from a import b`, named `a.b`: a module, or something inside `a`.
    Member,
    /// `import a.*;`, named `a`.
    Wildcard,
    /// A name with no package, which may be of the file's package or of a wildcard import.
    Simple,
    /// Such a name that is called, as in `round(x)`.
    Called,
    /// A name after a dot: a member, or an extension that is found as a simple name is.
    Selected,
    /// Dotted words in the code that look like a name with its package.
    Qualified,
    /// The label of a dependency, which a comment asks for.
    Label,
}

impl Form {
    pub fn lacks_package(self) -> bool {
        matches!(self, Form::Simple | Form::Called | Form::Selected)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    Required,
    /// The code copes with its absence.
    Optional,
    /// Only a type checker reads it.
    TypesOnly,
    /// A name in a string, or an import that a comment exempts. Its provider is kept, not added.
    Incidental,
}

impl Import {
    pub fn new(name: &[u8], form: Form, offset: usize) -> Import {
        let (name, offset) = (crate::text::decode_piece(name), Span::new(offset, offset).start);
        Import { name, form, need: Need::Required, guard: Guard::ALWAYS, offset, line: 0 }
    }
}

/// Scans a file as it was saved, in any encoding.
pub fn scan_file(language: &dyn Language, path: &str, bytes: &[u8]) -> FileFacts {
    let text = crate::text::ascii_compatible(bytes);
    let mut facts = language.scan(path, &text);
    facts.imports.retain(|import| import.guard != Guard::NEVER && !import.name.is_empty());
    facts.imports.sort_by_key(|import| import.offset);
    let (mut line, mut counted) = (1, 0);
    for import in &mut facts.imports {
        let passed = text.get(counted..import.offset as usize).unwrap_or_default();
        line += memchr::memchr_iter(b'\n', passed).count() as u32;
        (import.line, counted) = (line, import.offset as usize);
    }
    crate::memory::trim(&mut facts.imports);
    facts
}
