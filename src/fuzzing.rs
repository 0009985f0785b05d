//! What the targets in `fuzz/` run. Each function takes any bytes, and panics only if it has found
//! a bug.

use std::process::ExitCode;
use std::sync::LazyLock;

use bstr::ByteSlice;

use crate::config::FormatConfig;
use crate::deps::facts::scan_file;
use crate::format::{FileType, FormatError, Style};
use crate::label::{Label, PackagePath, PackageSpec, Pattern};
use crate::syntax::generator::program;
use crate::text::{UTF8_BOM, without_bom};
use crate::workspace::Workspace;

/// The bytes as Starlark, or, if they start with a zero, as the choices that generate a valid
/// program.
fn starlark(bytes: &[u8]) -> Vec<u8> {
    bytes.strip_prefix(&[0]).map_or_else(|| bytes.to_vec(), |choices| program(choices).into_bytes())
}

/// The self-check compares comments and meaning, and requires that the result is stable.
pub fn format(bytes: &[u8]) {
    let source = starlark(bytes);
    for file_type in [FileType::Build, FileType::Module, FileType::Bzl] {
        match crate::format::format(&source, Style::new(file_type, FormatConfig::builtin())) {
            Ok(_) => {}
            Err(error @ FormatError::Syntax(_)) => {
                return drop(error.to_finding("BUILD".as_ref(), &source));
            }
            // Such bytes can move to the start of the file, where they name an encoding. Refusing
            // that is right.
            Err(_)
                if source.find_byteset(b"\0\xFE").is_some()
                    || without_bom(&source).contains_str(UTF8_BOM) => {}
            Err(error) => panic!("{error:?} as {file_type:?} in {:?}", bstr::BStr::new(&source)),
        }
    }
}

/// Every way to write a label reads back as that label.
pub fn label(bytes: &[u8]) {
    let (text, here) = (String::from_utf8_lossy(bytes), PackagePath::parse("a/b").unwrap());
    let _ = (Pattern::parse(&text, &here), PackageSpec::parse(&text));
    if let Ok(label) = Label::parse(&text, &here) {
        for spelling in [label.to_string(), label.short(), label.short_in(&here)] {
            assert_eq!(
                Label::parse(&spelling, &here).as_ref(),
                Ok(&label),
                "{text:?} as {spelling:?}"
            );
        }
    }
}

/// Evaluates a BUILD file in the demo workspace. What follows a form feed in it is the `defs.bzl`
/// beside it.
pub fn evaluate(bytes: &[u8]) {
    static DEMO: LazyLock<Workspace> =
        LazyLock::new(|| Workspace::open(concat!(env!("CARGO_MANIFEST_DIR"), "/demo").into()));
    let source = starlark(bytes);
    let (build, definitions) = source.split_once_str("\x0C").unwrap_or((&source, b""));
    let workspace = DEMO.with_changes([
        ("app/BUILD".into(), build.into()),
        ("app/defs.bzl".into(), definitions.into()),
    ]);
    crate::cli::threads::with_large_stack(|| {
        assert!(workspace.package(&PackagePath::parse("app").unwrap()).is_some());
        ExitCode::SUCCESS
    });
}

/// Every import has a place in the file.
pub fn imports(extension: &str, bytes: &[u8]) {
    let (languages, path) = (crate::languages::of(&[]), format!("a/b/c.{extension}"));
    let mut all = languages.all();
    let language = all.find(|language| language.claims(&path)).unwrap();
    let length = crate::text::ascii_compatible(bytes).len();
    let scanned = scan_file(language, &path, bytes);
    assert!(
        scanned.imports.iter().all(|import| import.offset as usize <= length && import.line > 0)
    );
}
