//! Which Kotlin files are libraries, programs and tests.

use super::Kotlin;
use super::lexer::{Token, Tokens, tokenize};
use crate::deps::facts::{Declaration, FileFacts, Graph, Import, Usage};
use crate::deps::layout::{EntryPoint, Layout, Literal, Role};
use crate::deps::paths::{folder, stem};
use crate::deps::{Language, Product};
use crate::languages::jvm::Java;
use crate::text::decode_piece;

impl Layout for Kotlin {
    fn role(&self, graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        let by_name = Java.role(graph, path, None)?;
        let Some(text) = text else { return Some(by_name) };
        let (tokens, name) = (tokenize(text).list, Token::Word(stem(path).as_bytes()));
        let has = |words: &[Token]| tokens.windows(words.len()).any(|window| window == words);
        let is_test = by_name == Role::Test || has(&[Token::Symbol(b'@'), Token::Word(b"Test")]);
        let is_base = has(&[Token::Word(b"abstract"), Token::Word(b"class"), name]);
        let has_main = has(&[Token::Word(b"fun"), Token::Word(b"main")]);
        Some(match is_test {
            true if !is_base => Role::Test,
            false if has_main && !starts_libraries(graph) => Role::Program,
            _ => Role::Library,
        })
    }

    /// It goes by the convention that a file is named for its class.
    fn means(&self, importer: &str, import: &Import, path: &str) -> bool {
        if import.form.lacks_package() {
            return folder(importer) == folder(path) && import.name == stem(path);
        }
        Java.means(importer, import, path)
    }

    fn entry_point(&self, role: Role, path: &str, facts: &FileFacts) -> Option<EntryPoint> {
        let is_main = |it: &Declaration| it.name == "main" && it.usage == Usage::Function;
        // The class of the file's functions is declared last.
        let holder = facts
            .names
            .declarations
            .last()
            .filter(|_| facts.names.declarations.iter().any(is_main));
        match holder.filter(|_| role == Role::Program) {
            Some(class) => Java.entry_point(role, &format!("{}.kt", class.name), facts),
            None => Java.entry_point(role, path, facts),
        }
    }

    /// The pieces between templates count apart.
    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        let Tokens { list, offsets } = tokenize(text);
        let literal = |(token, offset)| match token {
            Token::Literal(piece @ [_, ..]) => Some(Literal { offset, text: decode_piece(piece) }),
            _ => None,
        };
        list.into_iter().zip(offsets).filter_map(literal).collect()
    }
}

/// Whether the workspace keeps each `main` in a library, which a program with no sources starts.
fn starts_libraries(graph: &Graph) -> bool {
    let rules = graph.rules_in(&Kotlin).map(|(_, rule)| rule);
    let programs =
        Vec::from_iter(rules.filter(|it| it.product == Product::Program && !it.is_test()));
    programs.iter().any(|program| program.sources.is_empty())
        && !programs.iter().flat_map(|it| &it.sources).any(|source| Kotlin.claims(&source.path))
}
