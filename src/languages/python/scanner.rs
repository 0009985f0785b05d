//! Python's imports at any depth, whether the code around them can do without, and the modules that
//! its strings may name.

use rustc_hash::FxHashSet;

use super::DATA;
use super::strings::skip_literal;
use crate::deps::facts::{FileFacts, Form, Import, Need};
use crate::languages::shared::lexing::{dotted_names, is_word_byte, skip_while};
use crate::workspace::Directive;

pub fn scan(text: &[u8]) -> FileFacts {
    let (mut file, mut at, mut line) = (File::default(), 0, Line::default());
    while at < text.len() {
        let start = skip_while(text, at, |byte| matches!(byte, b' ' | b'\t'));
        let indent = start - at;
        at = line.read(text, start);
        if !line.tokens.is_empty() {
            file.line(indent, &line.tokens);
        }
        line.comments.iter().for_each(|&comment| file.comment(comment));
    }
    file.finish()
}

/// The tokens of each logical line, without its comments.
pub fn lines(text: &[u8]) -> Vec<Vec<Token<'_>>> {
    let (mut lines, mut at, mut line) = (Vec::new(), 0, Line::default());
    while at < text.len() {
        at = line.read(text, at);
        lines.push(line.tokens.clone());
    }
    lines
}

/// A word, a symbol, a string with its quotes, or a comment.
#[derive(Clone, Copy)]
pub struct Token<'t> {
    pub text: &'t [u8],
    pub offset: usize,
}

impl Token<'_> {
    fn is_string(&self) -> bool {
        matches!(self.text, [b'"' | b'\'', ..])
    }
}

/// All up to a line ending that ends a statement.
#[derive(Default)]
struct Line<'t> {
    tokens: Vec<Token<'t>>,
    comments: Vec<Token<'t>>,
}

impl<'t> Line<'t> {
    /// Takes the one that starts at `at`, and returns the offset after it.
    fn read(&mut self, text: &'t [u8], mut at: usize) -> usize {
        self.tokens.clear();
        self.comments.clear();
        let mut depth = 0_usize;
        while let Some(rest @ [byte, ..]) = text.get(at..) {
            let offset = at;
            at += 1;
            match byte {
                b'\n' if depth == 0 => break,
                b'#' => {
                    at = skip_while(text, at, |byte| byte != b'\n');
                    self.comments.push(Token { text: &text[offset..at], offset });
                }
                b'\\' => at += if rest.starts_with(b"\\\r\n") { 2 } else { 1 },
                _ if byte.is_ascii_whitespace() => {}
                _ => {
                    match byte {
                        b'"' | b'\'' => at = skip_literal(text, offset),
                        b'(' | b'[' | b'{' => depth += 1,
                        b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                        _ => at = skip_while(text, offset, is_word_byte).max(at),
                    }
                    self.tokens.push(Token { text: &text[offset..at], offset });
                }
            }
        }
        at
    }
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
    /// What `# gazelle:ignore` names. It holds for the whole file.
    ignored: Vec<String>,
    in_strings: FxHashSet<Vec<u8>>,
}

impl File {
    fn finish(mut self) -> FileFacts {
        for import in self.facts.imports.iter_mut().filter(|import| import.form != Form::Label) {
            if self.ignored.iter().any(|module| is_import_of(import, module)) {
                import.need = Need::Incidental;
            }
        }
        self.facts
    }

    fn comment(&mut self, comment: Token) {
        // It may follow another comment on its line.
        let start = memchr::memrchr(b'#', comment.text).unwrap_or(0);
        let Some(directive) =
            Directive::parse(comment.text).or_else(|| Directive::parse(&comment.text[start..]))
        else {
            return;
        };
        let items = directive.list().filter_map(|item| item.split_whitespace().next());
        match directive.key.as_str() {
            "ignore" => self.ignored.extend(items.map(String::from)),
            "include_dep" => self.facts.imports.extend(
                items.map(|label| Import::new(label.as_bytes(), Form::Label, comment.offset)),
            ),
            _ => {}
        }
    }

    /// Notes what a string may name: `a.b` in `"--plugin=a.b:C"`, or all of `"fixtures"`.
    fn string(&mut self, string: &Token) {
        let start = skip_while(string.text, 0, |byte| byte == string.text[0]);
        let (word, rest) =
            string.text[start..].split_at(skip_while(string.text, start, is_word_byte) - start);
        let whole = matches!(rest, [b'"' | b'\'' | b':', ..]).then(|| word.to_vec());
        for name in dotted_names(string.text).map(|words| words.join(&b'.')).chain(whole) {
            if !name.is_empty() && !self.in_strings.contains(&name) {
                let import = Import::new(&name, Form::Qualified, string.offset);
                self.facts.imports.push(Import { need: Need::Incidental, ..import });
                self.in_strings.insert(name);
            }
        }
    }

    fn line(&mut self, indent: usize, tokens: &[Token]) {
        let mut closed = None;
        while let Some(block) = self.blocks.pop_if(|block| block.indent >= indent) {
            closed = Some(block);
        }
        let mut need = self.blocks.last().map_or(Need::Required, |block| block.need);
        let has = |words: &[&[u8]]| tokens.iter().any(|token| words.contains(&token.text));
        let is_loader = |pair: &[Token]| {
            pair[1].text == b"("
                && str::from_utf8(pair[0].text).is_ok_and(|it| DATA.loaders.contains(it))
        };
        self.facts.has_hidden_imports |=
            has(&[b"import_module", b"__import__"]) || tokens.windows(2).any(is_loader);
        // A string that stands alone is documentation.
        if tokens.len() > 2 || !tokens[tokens.len() - 1].is_string() {
            tokens.iter().filter(|token| token.is_string()).for_each(|string| self.string(string));
        }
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
            [Token { text: b"lazy", .. }, Token { text: b"import" | b"from", .. }, ..] => {
                return self.statement(&tokens[1..], need);
            }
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

/// Whether `import` is `import module`, or `from module import name`.
fn is_import_of(import: &Import, module: &str) -> bool {
    let from = import.name.rsplit_once('.').filter(|_| import.form == Form::Member);
    import.name == module || from.is_some_and(|(from, _)| from == module)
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
                    def run(): import k; import l\nlazy from m import n";
        assert_eq!(
            imported_names(&Python, text),
            ["a.b", "d", ".e", "..f.g", "..f.i", "j", "k", "l", "m.n"]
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
    fn strings_name_modules_but_documentation_does_not() {
        let text = b"r'''See no.no.'''\nrun('--plugin=a.b:C', 'two words', 'c', f'd.e.{x}')";
        let names = scan_file(&Python, "a", text).imports.into_iter().map(|import| import.name);
        assert_eq!(Vec::from_iter(names), ["a.b", "c", "d.e"]);
    }

    #[test]
    fn a_computed_import_is_noticed() {
        assert!(scan_file(&Python, "a", b"importlib.import_module(name)").has_hidden_imports);
    }
}
