//! Reads the imports of a source file. Each scanner is a small lexer that skips comments and strings, and accepts
//! any bytes.

mod c;
mod go;
mod java;
mod pattern;
mod proto;
mod python;
mod tokens;

pub use c::CScanner;
pub use go::GoScanner;
pub use java::JavaScanner;
pub use proto::ProtoScanner;
pub use python::PythonScanner;

use super::guard::Guard;
use crate::syntax::Span;

pub trait Scanner: Sync {
    /// `text` is in an encoding that extends ASCII. Lines are filled in by [`Scanner::scan`].
    fn scan_text(&self, path: &str, text: &[u8]) -> Scanned;

    /// Scans a file as it was saved.
    fn scan(&self, path: &str, bytes: &[u8]) -> Scanned {
        let text = crate::text::ascii_compatible(bytes);
        let mut scanned = self.scan_text(path, &text);
        scanned.imports.retain(|import| import.guard != Guard::NEVER && !import.name.is_empty());
        scanned.imports.sort_by_key(|import| import.offset);
        let (mut line, mut counted) = (1, 0);
        for import in &mut scanned.imports {
            let passed = text.get(counted..import.offset as usize).unwrap_or_default();
            line += memchr::memchr_iter(b'\n', passed).count() as u32;
            (import.line, counted) = (line, import.offset as usize);
        }
        scanned
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Scanned {
    pub imports: Vec<Import>,
    /// The Java package of the file, or of the code that is generated from it.
    pub java_package: String,
    /// The top-level Java classes that it defines, or that are generated from it.
    pub java_classes: Vec<String>,
    /// It also loads code by a name that is computed, so its imports are not all that it needs.
    pub has_hidden_imports: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    pub name: String,
    pub form: Form,
    pub need: Need,
    pub guard: Guard,
    /// Where it stands in the text that [`crate::text::ascii_compatible`] gives.
    pub offset: u32,
    pub line: u32,
}

/// How an import is written, where that changes what it can mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Plain,
    /// `#include <name>`: never relative to the file.
    Angled,
    /// `import public` in a proto.
    Public,
    /// `import option` in a proto.
    ForOptions,
    /// `from a import b`, named `a.b`: a module, or something inside `a`.
    Member,
    /// `import a.*;`, named `a`.
    Wildcard,
    /// A Java name with no package, which may be a class of the file's package or of a wildcard import.
    Simple,
    /// Dotted words in Java code that look like a class with its package.
    Qualified,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    Required,
    /// The code copes with its absence.
    Optional,
    /// Only a type checker reads it.
    TypesOnly,
}

impl Import {
    fn new(name: &[u8], form: Form, offset: usize) -> Import {
        let (name, offset) = (text_of(name), Span::new(offset, offset).start);
        Import { name, form, need: Need::Required, guard: Guard::ALWAYS, offset, line: 0 }
    }
}

fn text_of(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| crate::text::decode(bytes), String::from)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The offset of the first byte from `start` on that fails `test`.
fn skip_while(text: &[u8], start: usize, test: impl Fn(u8) -> bool) -> usize {
    start + text.get(start..).unwrap_or_default().iter().take_while(|&&byte| test(byte)).count()
}

/// The offset after the next `end` from `start` on, or the length of the text.
fn skip_past(text: &[u8], start: usize, end: &[u8]) -> usize {
    let found = memchr::memmem::find(text.get(start..).unwrap_or_default(), end);
    found.map_or(text.len(), |distance| start + distance + end.len())
}

/// The offset after the string whose content starts at `start`. One in single `quotes` also ends with its line.
fn skip_string(text: &[u8], start: usize, quotes: &[u8]) -> usize {
    let mut at = start;
    while let Some(rest @ [byte, ..]) = text.get(at..) {
        match byte {
            b'\\' => at += if rest.starts_with(b"\\\r\n") { 3 } else { 2 },
            b'\n' if quotes.len() == 1 => return at,
            _ if *byte == quotes[0] && rest.starts_with(quotes) => return at + quotes.len(),
            _ => at += 1,
        }
    }
    text.len()
}

#[cfg(test)]
fn names(scanner: &dyn Scanner, text: &str) -> Vec<String> {
    scanner.scan("a", text.as_bytes()).imports.into_iter().map(|import| import.name).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const SAMPLES: [(&dyn Scanner, &str); 5] = [
        (
            &CScanner,
            "#include \"a.h\"\n// café\n#if \\\n 0\n#include \"no.h\"\n#endif\n\t#include <b.h>",
        ),
        (&ProtoScanner, "import \"a.proto\";\n// café\n\timport \"b.proto\";"),
        (&JavaScanner, "import a.A;\n// café\n\timport b.B;"),
        (&PythonScanner, "import a\n# café\nif x:\n\tfrom b \\\n import c"),
        (&GoScanner, "//go:build linux\n\npackage p // café\nimport (\n\t\"a\"\n\t\"b\")"),
    ];

    #[test]
    fn files_as_people_save_them_give_the_same_imports() {
        for (scanner, text) in SAMPLES {
            let imports = |bytes: &[u8]| -> Vec<_> {
                scanner
                    .scan("a", bytes)
                    .imports
                    .into_iter()
                    .map(|it| (it.name, it.line, it.guard))
                    .collect()
            };
            let clean = imports(text.as_bytes());
            assert_eq!(clean.len(), 2, "{text}");
            let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
            let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
            let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for saved in [marked.as_bytes(), &latin1, &utf16, text.replace('\n', "\r").as_bytes()] {
                assert_eq!(imports(saved), clean, "{text}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn every_import_of_broken_text_lies_inside_it(
            text in r##"(import|from|package|class|option|#|#include|#if|#else|#endif|try|R|[ \n"'`\\/*().,;:<>{}=aA]){0,40}"##
        ) {
            for (scanner, _) in SAMPLES {
                let scanned = scanner.scan("a", text.as_bytes());
                prop_assert!(scanned.imports.iter().all(|import| import.offset as usize <= text.len()));
            }
        }
    }
}
