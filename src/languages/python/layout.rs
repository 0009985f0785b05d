//! Which Python files are libraries, programs and tests.

use bstr::ByteSlice;

use super::Python;
use super::strings::skip_literal;
use crate::deps::facts::{FileFacts, Graph, Import};
use crate::deps::layout::{EntryPoint, Layout, Literal, Role};
use crate::deps::paths::{file_name, folder, prefixes, split_extension, stem};
use crate::languages::shared::lexing::skip_past;

impl Layout for Python {
    fn role(&self, _graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        let name = stem(path);
        // Other tools run these.
        if ["setup.py", "noxfile.py"].contains(&file_name(path)) {
            return None;
        }
        let has_line = |test: fn(&[u8]) -> bool| text.is_some_and(|text| text.lines().any(test));
        let has_cases = has_line(|line| {
            let code = line.trim_ascii_start();
            code.starts_with(b"def test") || code.starts_with(b"async def test")
        });
        let is_run = has_line(|line| line.starts_with(b"if ") && line.contains_str("__main__"));
        // `test_utils.py` only helps tests.
        let starts_as_test = name.starts_with("test_") && (text.is_none() || has_cases || is_run);
        Some(match name.ends_with("_test") || starts_as_test {
            true => Role::Test,
            false if is_run || name == "__main__" => Role::Program,
            false => Role::Library,
        })
    }

    fn marks_folder(&self, path: &str) -> bool {
        stem(path) == "__init__"
    }

    fn means(&self, importer: &str, import: &Import, path: &str) -> bool {
        let module = format!(".{}", split_extension(path).0.replace('/', "."));
        let name = import.name.trim_start_matches('.');
        // The last part may be a member of the module.
        prefixes(name, '.').take(2).any(|name| {
            module.ends_with(&format!(".{name}"))
                && (name.contains('.') || [folder(importer), ""].contains(&folder(path)))
        })
    }

    fn entry_point(&self, role: Role, path: &str, _facts: &FileFacts) -> Option<EntryPoint> {
        (role != Role::Library).then(|| EntryPoint { attribute: "main", value: path.into() })
    }

    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        let (mut literals, mut at) = (Vec::new(), 0);
        while let Some(next) = text.get(at..).and_then(|rest| rest.find_byteset(b"#'\"")) {
            let offset = at + next;
            if text[offset] == b'#' {
                at = skip_past(text, offset, b"\n");
                continue;
            }
            at = skip_literal(text, offset).clamp(offset + 1, text.len());
            let content = text[offset..at].trim_with(|it| matches!(it, '"' | '\''));
            literals.push(Literal { offset, text: crate::text::decode_piece(content) });
        }
        literals
    }
}
