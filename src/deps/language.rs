//! The languages whose imports are understood.

use super::names::split_extension;
use super::scan::{CScanner, GoScanner, JavaScanner, ProtoScanner, PythonScanner, Scanner};
use crate::config::deps::LanguageSection;

#[derive(Clone, Copy, Debug)]
pub enum Language<'w> {
    C,
    Proto,
    Java,
    Python,
    Go,
    /// One that a `[languages.NAME]` table defines.
    Pattern(&'w str, &'w LanguageSection),
}

impl PartialEq for Language<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && self.name() == other.name()
    }
}

impl<'w> Language<'w> {
    pub const BUILT_IN: [Language<'static>; 5] =
        [Language::C, Language::Proto, Language::Java, Language::Python, Language::Go];

    pub fn name(self) -> &'w str {
        match self {
            Language::C => "cc",
            Language::Proto => "proto",
            Language::Java => "java",
            Language::Python => "python",
            Language::Go => "go",
            Language::Pattern(name, _) => name,
        }
    }

    pub fn is_called(self, name: &str) -> bool {
        name == self.name()
            || matches!((self, name), (Language::C, "c" | "cpp" | "c++") | (Language::Python, "py"))
    }

    pub fn scanner(self) -> &'w dyn Scanner {
        match self {
            Language::C => &CScanner,
            Language::Proto => &ProtoScanner,
            Language::Java => &JavaScanner,
            Language::Python => &PythonScanner,
            Language::Go => &GoScanner,
            Language::Pattern(_, section) => section,
        }
    }

    /// Whether the name of a file says that it is in this language.
    pub fn claims(self, path: &str) -> bool {
        let extension = split_extension(path).1;
        match self {
            Language::C => is_compiled_c(path) || C_HEADERS.contains(&extension),
            Language::Proto => extension == "proto",
            Language::Java => extension == "java",
            Language::Python => matches!(extension, "py" | "pyi"),
            Language::Go => extension == "go",
            Language::Pattern(_, section) => section.extensions.iter().any(|own| {
                path.strip_suffix(own.trim_start_matches('.'))
                    .is_some_and(|stem| stem.ends_with('.'))
            }),
        }
    }

    /// Whether an import is a dotted name, of which a package or module is the start.
    pub fn has_dotted_names(self) -> bool {
        matches!(self, Language::Java | Language::Python)
    }
}

const C_HEADERS: [&str; 12] =
    ["h", "hh", "hpp", "hxx", "h++", "H", "inc", "inl", "ipp", "tcc", "def", "cuh"];

/// Whether a C or C++ file is compiled on its own, and not included.
pub fn is_compiled_c(path: &str) -> bool {
    matches!(
        split_extension(path).1,
        "c" | "cc" | "cpp" | "cxx" | "c++" | "C" | "m" | "mm" | "cu" | "S"
    )
}
