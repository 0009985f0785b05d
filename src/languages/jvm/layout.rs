//! Which Java files are libraries, programs and tests.

use bstr::ByteSlice;

use super::Java;
use crate::deps::facts::{FileFacts, Form, Graph, Import};
use crate::deps::layout::{EntryPoint, Layout, Literal, Role};
use crate::deps::paths::{folder, split_extension, stem};
use crate::languages::shared::strings::literals;
use crate::languages::shared::tokens::{Token, Tokens};

impl Layout for Java {
    fn role(&self, _graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        let name = stem(path);
        if name == "module-info" {
            return None;
        }
        let is_named_as_test = ["Test", "Tests", "IT"].iter().any(|end| name.ends_with(end));
        let Some(text) = text else {
            return Some(if is_named_as_test { Role::Test } else { Role::Library });
        };
        let has = |words: [&str; 2]| {
            let (tokens, words) = (Tokens::new(text), words.map(|it| Token::Word(it.as_bytes())));
            tokens.clone().zip(tokens.skip(1)).any(|((_, one), (_, next))| [one, next] == words)
        };
        let is_abstract = text.contains_str(format!("abstract class {name}"));
        Some(match is_named_as_test || text.contains_str("@Test\n") {
            true if !is_abstract => Role::Test,
            false if has(["void", "main"]) => Role::Program,
            _ => Role::Library,
        })
    }

    fn marks_folder(&self, path: &str) -> bool {
        stem(path) == "package-info"
    }

    fn means(&self, importer: &str, import: &Import, path: &str) -> bool {
        if import.form == Form::Simple {
            return folder(importer) == folder(path) && import.name == stem(path);
        }
        let class = split_extension(path).0.replace('/', ".");
        import.name.contains('.') && class.ends_with(&import.name)
    }

    fn entry_point(&self, role: Role, path: &str, facts: &FileFacts) -> Option<EntryPoint> {
        let attribute = match role {
            Role::Library => return None,
            Role::Program => "main_class",
            Role::Test => "test_class",
        };
        let class = format!("{}.{}", facts.names.namespace, stem(path));
        Some(EntryPoint { attribute, value: class.trim_start_matches('.').into() })
    }

    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        literals(text)
    }
}
