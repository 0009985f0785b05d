//! The modules that a file imports, and the ways in which it acts without being imported.

use bstr::ByteSlice;
use rustc_hash::FxHashSet;

use super::elision::{binds_only_types, words_of_values};
use super::lexer::{Lexed, Placed, Token, lex};
use super::specifiers::{is_of_node, is_relative, is_typed, package_of, types_of};
use super::{DATA, Globals};
use crate::deps::facts::{FileFacts, Form, Import, Need};
use crate::deps::paths::split_extension;

#[derive(Default)]
pub struct Traits {
    pub has_exports: bool,
    /// It declares globals, or what another module has.
    pub is_ambient: bool,
    /// The names in its `declare module "..."`, if it is no module itself.
    pub declared_modules: Vec<String>,
    /// Angular's compiler writes imports for what its templates use.
    pub has_templates: bool,
}

pub fn is_declaration_file(path: &str) -> bool {
    split_extension(path).0.ends_with(".d")
}

/// The form of the import of `@types/x` that follows each one of `x`.
pub const TYPES_FORM: Form = Form::Member;

/// The package that has the types of an import, unless the imported one has its own.
pub fn types_beside(path: &str, import: &Import) -> Option<String> {
    let name = &import.name;
    let is_package = !is_relative(name) && !is_of_node(name) && !name.starts_with("@types/");
    let is_needed = is_package && is_typed(path) && import.need != Need::Incidental;
    is_needed.then(|| types_of(package_of(name)))
}

/// In the others, `<T>value` is a cast.
fn has_jsx(path: &str) -> bool {
    !matches!(split_extension(path).1, "ts" | "mts" | "cts")
}

pub fn scan(path: &str, text: &[u8]) -> FileFacts {
    let Lexed { tokens, comments, first_element } = lex(text, has_jsx(path));
    let mut scanner = Scanner {
        text,
        tokens: &tokens,
        comments: &comments,
        facts: FileFacts::default(),
        traits: Traits::default(),
        usual: if is_declaration_file(path) { Need::TypesOnly } else { Need::Required },
        clause: None,
        depth: 0,
        is_module: false,
        values: is_typed(path).then(|| words_of_values(&tokens)),
    };
    (0..tokens.len()).for_each(|at| scanner.step(at));
    comments.iter().for_each(|comment| scanner.comment(comment));
    scanner.mention_globals(first_element);
    let Scanner { mut facts, mut traits, is_module, .. } = scanner;
    if is_module {
        traits.declared_modules.clear();
    }
    let with_types = |import: Import| {
        let twin =
            |name| Import { name, form: TYPES_FORM, need: Need::TypesOnly, ..import.clone() };
        let types = types_beside(path, &import).map(twin);
        [Some(import), types].into_iter().flatten()
    };
    facts.imports = std::mem::take(&mut facts.imports).into_iter().flat_map(with_types).collect();
    FileFacts { details: Some(Box::new(traits)), ..facts }
}

struct Scanner<'a, 't> {
    text: &'t [u8],
    tokens: &'a [Placed<Token<'t>>],
    comments: &'a [Placed<&'t [u8]>],
    facts: FileFacts,
    traits: Traits,
    usual: Need,
    /// The need of the `import` or `export` whose `from` may still come.
    clause: Option<Need>,
    /// How many braces are open.
    depth: usize,
    is_module: bool,
    /// In TypeScript: the words that may stand for values.
    values: Option<FxHashSet<&'t [u8]>>,
}

impl<'t> Scanner<'_, 't> {
    fn get(&self, at: usize) -> Token<'t> {
        self.tokens.get(at).map_or(Token::Other, |placed| placed.value)
    }

    fn before(&self, at: usize, distance: usize) -> Token<'t> {
        at.checked_sub(distance).map_or(Token::Other, |earlier| self.get(earlier))
    }

    fn add(&mut self, name: &[u8], offset: usize, need: Need) {
        self.facts.imports.push(Import { need, ..Import::new(name, Form::Plain, offset) });
    }

    /// Some packages are used with no import: through their globals, or by what JSX compiles to.
    fn mention_globals(&mut self, first_element: Option<usize>) {
        let tokens = self.tokens;
        for Globals { names, packages } in &DATA.globals {
            let is_global = |token: &&Placed<Token>| matches!(token.value, Token::Word(word) if word.to_str().is_ok_and(|it| names.contains(it)));
            let Some(first) = tokens.iter().find(is_global) else { continue };
            packages.iter().for_each(|it| self.add(it.as_bytes(), first.offset, Need::Incidental));
        }
        if let Some(offset) = first_element {
            DATA.jsx.iter().for_each(|it| self.add(it.as_bytes(), offset, Need::Incidental));
        }
    }

    fn step(&mut self, at: usize) {
        // Three dots spread a value.
        let is_member =
            self.before(at, 1) == Token::Symbol(b'.') && self.before(at, 2) != Token::Symbol(b'.');
        match (self.get(at), self.get(at + 1)) {
            (Token::Symbol(b'{'), _) => self.depth += 1,
            (Token::Symbol(b'}'), _) => self.depth = self.depth.saturating_sub(1),
            (Token::Symbol(b';' | b'='), _) => self.clause = None,
            (Token::String(text), _) => self.string(at, text),
            (Token::Word(b"exports"), Token::Symbol(b'.' | b'=')) => self.traits.has_exports = true,
            _ if is_member => {}
            (Token::Word(b"import" | b"require"), Token::Symbol(b'(')) => {
                self.facts.has_hidden_imports |=
                    !self.is_sole_string(at + 2) && self.before(at, 1) != Token::Word(b"function");
            }
            (Token::Word(b"import"), Token::Symbol(b'.')) => {
                self.facts.has_hidden_imports |= self.get(at + 4) == Token::Word(b"glob");
            }
            (Token::Word(b"import" | b"export"), Token::Symbol(b':' | b',' | b'?' | b'}')) => {}
            (Token::Word(word @ (b"import" | b"export")), _) => self.start_clause(at, word),
            (Token::Word(b"declare"), Token::Word(b"global")) => self.traits.is_ambient = true,
            (Token::Symbol(b'@'), Token::Word(b"Component" | b"NgModule")) => {
                self.traits.has_templates = true
            }
            _ => {}
        }
    }

    fn start_clause(&mut self, at: usize, keyword: &[u8]) {
        if self.depth == 0 {
            self.is_module = true;
            self.traits.has_exports |= keyword == b"export";
            self.traits.is_ambient |= self.get(at + 1) == Token::Word(b"as");
        }
        // `import type from "a"` imports a value called `type`.
        let is_types_only = self.get(at + 1) == Token::Word(b"type")
            && !matches!(self.get(at + 2), Token::Word(b"from") | Token::Symbol(b','))
            || keyword == b"import"
                && self
                    .values
                    .as_ref()
                    .is_some_and(|it| binds_only_types(&self.tokens[at + 1..], it));
        self.clause =
            Some(self.need_at(at, if is_types_only { Need::TypesOnly } else { self.usual }));
    }

    /// Under `@ts-ignore`, an import is meant to compile without its module.
    fn need_at(&self, at: usize, otherwise: Need) -> Need {
        let offset = self.tokens[at].offset;
        let earlier = &self.comments[..self.comments.partition_point(|it| it.offset < offset)];
        let is_excused = earlier.last().is_some_and(|comment| {
            let between = &self.text[comment.offset + comment.value.len() - 1..offset];
            between.len() < LONGEST_LINE
                && between.find_iter("\n").count() == 1
                && ["@ts-ignore", "@ts-expect-error"]
                    .iter()
                    .any(|it| comment.value.contains_str(it))
        });
        if is_excused { Need::Incidental } else { otherwise }
    }

    /// Whether a string is a whole argument.
    fn is_sole_string(&self, at: usize) -> bool {
        matches!((self.get(at), self.get(at + 1)), (Token::String(_), Token::Symbol(b')' | b',')))
    }

    fn string(&mut self, at: usize, text: &'t [u8]) {
        let is_member =
            self.before(at, 3) == Token::Symbol(b'.') && self.before(at, 4) != Token::Symbol(b'.');
        let need = match (self.before(at, 2), self.before(at, 1)) {
            (_, Token::Word(b"from" | b"import")) => self.clause.take(),
            (Token::Word(b"import" | b"require"), Token::Symbol(b'('))
                if !is_member && self.is_sole_string(at) =>
            {
                let is_type = self.before(at, 3) == Token::Word(b"typeof");
                Some(self.need_at(at - 2, if is_type { Need::TypesOnly } else { self.usual }))
            }
            (Token::Word(b"declare"), Token::Word(b"module")) => {
                self.traits.is_ambient = true;
                self.traits.declared_modules.push(crate::text::decode_piece(text));
                Some(Need::Incidental)
            }
            // `jest.mock("a/b")` and `new URL("./worker.js", ...)` name modules too.
            (callee, before) => {
                let is_argument = before == Token::Symbol(b'(');
                let is_path = (text.starts_with(b".") || is_argument) && text.contains(&b'/');
                let is_loaded = is_argument
                    && matches!(callee, Token::Word(b"resolve" | b"mock" | b"requireActual"));
                ((is_path || is_loaded) && !text.contains(&b' ')).then_some(Need::Incidental)
            }
        };
        need.into_iter().for_each(|need| self.add(text, self.tokens[at].offset, need));
    }

    fn comment(&mut self, comment: &Placed<&'t [u8]>) {
        let &Placed { offset, value: text } = comment;
        let is_at_top = self.tokens.first().is_none_or(|first| offset < first.offset);
        let directive = text.strip_prefix(b"///").map(<[u8]>::trim_ascii_start);
        if is_at_top && directive.is_some_and(|it| it.starts_with(b"<reference")) {
            if let Some(path) = quoted_after(text, "path").next() {
                let start: &[u8] = if path.starts_with(b".") { b"" } else { b"./" };
                self.add(&[start, path].concat(), offset, Need::TypesOnly);
            }
            quoted_after(text, "types")
                .take(1)
                .for_each(|it| self.add(it, offset, Need::TypesOnly));
        } else if text.starts_with(b"/**") {
            // The types of JSDoc, which only some settings check.
            let named = quoted_after(text, "import(").chain(quoted_after(text, " from"));
            named.for_each(|name| self.add(name, offset, Need::Incidental));
        }
    }
}

/// A directive is not looked for further above a statement than this many bytes.
const LONGEST_LINE: usize = 400;

/// The content of each string that follows `marker`, with or without `=`.
fn quoted_after<'t>(text: &'t [u8], marker: &'static str) -> impl Iterator<Item = &'t [u8]> {
    text.find_iter(marker).filter_map(move |at| {
        let rest = text[at + marker.len()..].trim_ascii_start();
        let rest = rest.strip_prefix(b"=").unwrap_or(rest).trim_ascii_start();
        let (&quote, content) = rest.split_first().filter(|(quote, _)| b"\"'".contains(quote))?;
        Some(&content[..content.find_byte(quote)?])
    })
}
