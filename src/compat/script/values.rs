//! Turns the words of a command into Starlark values, and tells when two strings are the same
//! label.

use super::file::File;
use crate::config::ATTRIBUTE_TYPES;
use crate::edit::document::Key;
use crate::edit::{NewItem, is_expression};
use crate::format::FileType;
use crate::label::Label;
use crate::syntax::string::{Literal, quote};
use crate::syntax::{Node, NodeKind, parse};

/// Equal for two spellings of one label, such as `a`, `:a` and `//package:a`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Identity {
    Label(Label),
    Text(Vec<u8>),
}

/// A value on its way into a list.
#[derive(Clone)]
pub struct Value {
    /// `None` for code that is not a string literal.
    pub string: Option<Vec<u8>>,
    pub item: NewItem,
}

impl Value {
    pub fn of_string(string: Vec<u8>) -> Value {
        Value { item: quote(&string).into(), string: Some(string) }
    }

    /// An expression as it was given.
    pub fn of_code(code: &str) -> Value {
        let string = is_quoted(code).then(|| unquoted(code));
        Value { string, item: code.as_bytes().to_vec().into() }
    }

    /// An item of a list, with its comments.
    pub fn of_item(node: Node) -> Value {
        let mut item = NewItem::from(node.text().to_vec());
        item.inherit_comments(node);
        Value { string: node.string().map(|string| string.into_owned()), item }
    }
}

fn is_just(word: &str, kind: NodeKind) -> bool {
    let is_all = |node: Node| node.kind() == kind && node.text() == word.as_bytes();
    parse(word.as_bytes()).is_ok_and(|tree| tree.statements().next().is_some_and(is_all))
}

pub fn is_identifier(word: &str) -> bool {
    is_just(word, NodeKind::Ident)
}

fn is_quoted(word: &str) -> bool {
    word.ends_with(['"', '\'']) && is_just(word, NodeKind::String)
}

/// The text that a word stands for. It may be written as a string literal.
pub fn unquoted(word: &str) -> Vec<u8> {
    if is_quoted(word) { Literal::new(word.as_bytes()).value().into_owned() } else { word.into() }
}

impl File<'_> {
    pub fn is_as_buildozer(&self) -> bool {
        self.options.keeps_buildozers_bytes
    }

    /// For a list. A call of a function that the file knows, such as `requirement("a")`, is code.
    pub fn item_value(&self, attribute: &str, word: &str) -> Value {
        let callee = word.split(['(', '.']).next().unwrap_or_default();
        let is_known = self.binds(callee.as_bytes()) || callee == "Label";
        // As a string it could be no label, whether or not its load is there yet.
        let is_no_label =
            word.contains(['"', '\'']) && ATTRIBUTE_TYPES.label_lists.contains(attribute);
        if !self.is_as_buildozer() && (is_known || is_no_label) && is_just(word, NodeKind::Call) {
            return Value::of_code(word);
        }
        self.string_value(attribute, word)
    }

    /// Whether `word` is a whole list or `select()`, which as one string would be no item of one.
    pub fn is_list_code(&self, word: &str) -> bool {
        let is_select = word.starts_with("select(") && is_just(word, NodeKind::Call);
        let has_strings = word == "[]" || word.contains(['"', '\'']);
        !self.is_as_buildozer() && (is_select || has_strings && is_just(word, NodeKind::List))
    }

    /// The key and the value's word of a `KEY:VALUE` that was cut at its first colon, which may
    /// have been inside a quoted key.
    pub fn entry(&self, key: &str, value: &str) -> (Vec<u8>, String) {
        let word = format!("{key}:{value}");
        let mut colons = word.match_indices(':').map(|(at, _)| at);
        let colon = colons.find(|&at| !self.is_as_buildozer() && is_quoted(&word[..at]));
        let (key, value) = colon.map_or((key, value), |at| (&word[..at], &word[at + 1..]));
        (self.key(key), value.into())
    }

    /// The key of a dict that `word` stands for.
    pub fn key(&self, word: &str) -> Vec<u8> {
        if self.is_as_buildozer() { word.into() } else { unquoted(word) }
    }

    fn label(&self, text: &[u8]) -> Option<Label> {
        Label::parse(str::from_utf8(text).ok()?, &self.package).ok()
    }

    pub fn identity(&self, text: &[u8]) -> Identity {
        self.label(text).map_or_else(|| Identity::Text(text.to_vec()), Identity::Label)
    }

    /// The short spelling of `text`, if it is an absolute label.
    pub fn short_label(&self, text: &[u8]) -> Option<Vec<u8>> {
        // Another repository may read this file, and then `@//a` is not `//a`.
        let names_main_repository = text.starts_with(b"@//") || text.starts_with(b"@@//");
        let is_absolute =
            text.starts_with(b"//") || text.starts_with(b"@") && !names_main_repository;
        let label = self.label(text).filter(|_| is_absolute)?;
        Some(
            if self.file_type == FileType::Build {
                label.short_in(&self.package)
            } else {
                label.short()
            }
            .into(),
        )
    }

    /// `text` as it is written into `attribute`.
    pub fn shortened(&self, attribute: &str, text: Vec<u8>) -> Vec<u8> {
        // There `//a` means the package, which `:a` does not.
        let is_wanted = self.shortens_labels && attribute != "packages";
        let is_wanted =
            is_wanted && (self.is_as_buildozer() || !ATTRIBUTE_TYPES.is_text(attribute));
        is_wanted.then(|| self.short_label(&text)).flatten().unwrap_or(text)
    }

    pub fn string_value(&self, attribute: &str, word: &str) -> Value {
        let mut value = Value::of_string(self.shortened(attribute, unquoted(word)));
        if is_quoted(word) && Literal::new(word.as_bytes()).triple {
            value.item.code = word.into();
        }
        value
    }

    /// `None` if the attribute's type is not known.
    pub fn is_list(&self, attribute: &str) -> Option<bool> {
        let is_list = self.config.is_sorted(b"", attribute.as_bytes())
            || ATTRIBUTE_TYPES.label_lists.contains(attribute)
            || ATTRIBUTE_TYPES.string_lists.contains(attribute);
        let built_in = (is_list || ATTRIBUTE_TYPES.strings.contains(attribute)).then_some(is_list);
        self.options.list_attributes.get(attribute).copied().or(built_in)
    }

    /// For an attribute of unknown type: whether `word` is meant as code. `a/b.txt` parses, but is
    /// not.
    pub fn is_code(&self, word: &str, old: Option<Node>) -> bool {
        let is_word_part = |c: char| c.is_alphanumeric() || c == '_';
        let (first, rest) = word.split_at(word.find(|c| !is_word_part(c)).unwrap_or(word.len()));
        let is_constant =
            matches!(first, "True" | "False" | "None") || !first.contains(char::is_lowercase);
        let looks_like_text = match rest {
            "" if self.is_as_buildozer() => {
                old.is_some_and(|old| old.kind() == NodeKind::String) && !is_constant
            }
            // As code it would be a name that nothing defines.
            "" => !is_constant,
            _ => !is_constant && rest.chars().all(|c| is_word_part(c) || "./-".contains(c)),
        };
        is_expression(word.as_bytes()) && (!looks_like_text || self.binds(first.as_bytes()))
    }

    fn binds(&self, name: &[u8]) -> bool {
        self.document.find(&Key::Variable(name.to_vec())).next().is_some()
            || self.document.loader_of(name).is_some()
    }
}
