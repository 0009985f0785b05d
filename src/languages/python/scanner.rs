//! Python's imports at any depth, and whether the code around them can do without.

use crate::deps::facts::{FileFacts, Form, Import, Need};
use crate::languages::shared::lexing::{is_word_byte, skip_string, skip_while};

pub fn scan(text: &[u8]) -> FileFacts {
    let (mut file, mut at, mut tokens) = (File::default(), 0, Vec::new());
    while at < text.len() {
        let start = skip_while(text, at, |byte| matches!(byte, b' ' | b'\t'));
        let indent = start - at;
        tokens.clear();
        at = logical_line(text, start, &mut tokens);
        if !tokens.is_empty() {
            file.line(indent, &tokens);
        }
    }
    file.facts
}

/// A word or a symbol. A string is its first quote.
#[derive(Clone, Copy)]
struct Token<'t> {
    text: &'t [u8],
    offset: usize,
}

/// Collects the tokens up to a line ending that ends a statement, and returns the offset after it.
fn logical_line<'t>(text: &'t [u8], mut at: usize, tokens: &mut Vec<Token<'t>>) -> usize {
    let mut depth = 0_usize;
    while let Some(rest @ [byte, ..]) = text.get(at..) {
        let offset = at;
        at += 1;
        match byte {
            b'\n' if depth == 0 => break,
            b'#' => at = skip_while(text, at, |byte| byte != b'\n'),
            b'\\' => at += if rest.starts_with(b"\\\r\n") { 2 } else { 1 },
            _ if byte.is_ascii_whitespace() => {}
            b'"' | b'\'' => {
                let quotes = if rest.starts_with(&[*byte; 3]) { 3 } else { 1 };
                at = skip_string(text, offset + quotes, &rest[..quotes]);
                tokens.push(Token { text: &rest[..1], offset });
            }
            _ => {
                match byte {
                    b'(' | b'[' | b'{' => depth += 1,
                    b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                    _ => at = skip_while(text, offset, is_word_byte).max(at),
                }
                tokens.push(Token { text: &text[offset..at], offset });
            }
        }
    }
    at
}

/// An indented block that is still open.
struct Block {
    indent: usize,
    need: Need,
    /// For a `try` and its handlers: the index of the first import in it that is not known to be optional.
    tried_from: Option<usize>,
}

#[derive(Default)]
struct File {
    facts: FileFacts,
    blocks: Vec<Block>,
}

impl File {
    fn line(&mut self, indent: usize, tokens: &[Token]) {
        let mut closed = None;
        while let Some(block) = self.blocks.pop_if(|block| block.indent >= indent) {
            closed = Some(block);
        }
        let mut need = self.blocks.last().map_or(Need::Required, |block| block.need);
        let has = |words: &[&[u8]]| tokens.iter().any(|token| words.contains(&token.text));
        self.facts.has_hidden_imports |= has(&[b"import_module", b"__import__"]);
        let mut tried_from = None;
        match tokens[0].text {
            b"try" => tried_from = Some(self.facts.imports.len()),
            b"except" => {
                tried_from = closed.and_then(|block| block.tried_from);
                let is_bare = tokens.get(1).is_some_and(|token| token.text == b":");
                if is_bare
                    || has(&[
                        b"ImportError",
                        b"ModuleNotFoundError",
                        b"Exception",
                        b"BaseException",
                    ])
                {
                    let tried =
                        tried_from.take().and_then(|first| self.facts.imports.get_mut(first..));
                    tried
                        .into_iter()
                        .flatten()
                        .for_each(|import| import.need = at_most_optional(import.need));
                    need = at_most_optional(need);
                }
            }
            b"with" if has(&[b"ImportError", b"ModuleNotFoundError"]) => {
                need = at_most_optional(need)
            }
            b"if" | b"elif" if has(&[b"TYPE_CHECKING"]) && !has(&[b"not", b"or"]) => {
                need = Need::TypesOnly
            }
            _ => {}
        }
        self.blocks.push(Block { indent, need, tried_from });
        tokens
            .split(|token| matches!(token.text, b";" | b":"))
            .for_each(|statement| self.statement(statement, need));
    }

    fn statement(&mut self, tokens: &[Token], need: Need) {
        let (module, names) = match tokens {
            [Token { text: b"import", .. }, names @ ..] => (None, names),
            [Token { text: b"from", .. }, rest @ ..] => {
                match rest.iter().position(|token| token.text == b"import") {
                    Some(keyword) => (Some(joined(&rest[..keyword])), &rest[keyword + 1..]),
                    None => return,
                }
            }
            _ => return,
        };
        for name in
            names.split(|token| token.text == b",").map(joined).filter(|name| !name.is_empty())
        {
            let (name, form) = match &module {
                None => (name, Form::Plain),
                Some(module) if name == b"*" => (module.clone(), Form::Plain),
                Some(dots) if dots.ends_with(b".") => ([&dots[..], &name].concat(), Form::Member),
                Some(module) => ([module, &b"."[..], &name].concat(), Form::Member),
            };
            self.facts.imports.push(Import { need, ..Import::new(&name, form, tokens[0].offset) });
        }
    }
}

fn at_most_optional(need: Need) -> Need {
    if need == Need::Required { Need::Optional } else { need }
}

/// The dotted name that the tokens spell, without parentheses and `as`.
fn joined(tokens: &[Token]) -> Vec<u8> {
    let parts = tokens.iter().map(|token| token.text).take_while(|&text| text != b"as");
    parts.filter(|text| !matches!(*text, b"(" | b")")).flatten().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deps::facts::scan_file;
    use crate::languages::python::Python;
    use crate::languages::shared::imported_names;

    #[test]
    fn every_spelling_of_an_import() {
        let text = "import a.b as c, d\nfrom . import e\nfrom ..f import (g as h,  # no\n  i,\n)\nfrom j import *\n\
                    def run(): import k; import l\n";
        assert_eq!(
            imported_names(&Python, text),
            ["a.b", "d", ".e", "..f.g", "..f.i", "j", "k", "l"]
        );
    }

    #[test]
    fn strings_and_comments_hide_imports() {
        let text = "'''\nimport no\n'''\n# import no\nx = \"import no \\\" '''\"\nyield from y\nimport yes";
        assert_eq!(imported_names(&Python, text), ["yes"]);
    }

    #[test]
    fn the_block_around_an_import_decides_its_need() {
        let text = b"try:\n  import a\nexcept KeyError:\n  pass\nexcept ImportError:\n  import b\n\
                     try:\n  import c\nfinally:\n  pass\n\
                     if typing.TYPE_CHECKING:\n  if x:\n\n    import d\nelse:\n  import e\n";
        let needs: Vec<_> =
            scan_file(&Python, "a", text).imports.iter().map(|import| import.need).collect();
        assert_eq!(
            needs,
            [Need::Optional, Need::Optional, Need::Required, Need::TypesOnly, Need::Required]
        );
    }

    #[test]
    fn a_computed_import_is_noticed() {
        assert!(scan_file(&Python, "a", b"importlib.import_module(name)").has_hidden_imports);
    }
}
