//! The shapes that the scanner needs of Rust's grammar: attributes, an item's end, and `use` trees.

use super::cfg::Cfg;
use super::lexer::{Token, Tokens};
use crate::text::decode_piece;

/// No person nests the braces of a `use` deeper, nor writes a longer path.
const DEEPEST: usize = 32;

/// The outer attributes of one item.
#[derive(Default)]
pub struct Attributes {
    /// The index of the item's first token.
    pub end: usize,
    pub conditions: Vec<Cfg>,
    /// Of `#[path = "..."]`.
    pub paths: Vec<String>,
    pub exports_macro: bool,
}

impl Attributes {
    pub fn read(tokens: &Tokens, start: usize) -> Attributes {
        let mut all = Attributes { end: start, ..Attributes::default() };
        while is_attribute(tokens, all.end) {
            all.note(tokens, all.end + 2);
            all.end = tokens.after(all.end + 1);
        }
        all
    }

    fn note(&mut self, tokens: &Tokens, first: usize) {
        let is_in_path = |&at: &usize| matches!(tokens.get(at), Token::Word(_) | Token::Separator);
        let Some(last) = tokens.siblings(first).take_while(is_in_path).last() else { return };
        match tokens.get(last) {
            Token::Word(b"cfg") => self.conditions.push(Cfg::parse(tokens, last + 2)),
            Token::Word(b"test" | b"bench" | b"rstest" | b"gtest" | b"test_case") => {
                self.conditions.push(Cfg::test())
            }
            Token::Word(b"macro_export") => self.exports_macro = true,
            Token::Word(b"path") => self.paths.extend(path_at(tokens, last)),
            Token::Word(b"cfg_attr") => {
                let earlier = self.paths.len();
                self.paths.extend(tokens.list(last + 1).filter_map(|at| path_at(tokens, at)));
                // Which of the module's files is compiled is not followed.
                self.conditions.extend((self.paths.len() > earlier).then_some(Cfg::Unknown));
            }
            _ => {}
        }
    }
}

fn is_attribute(tokens: &Tokens, at: usize) -> bool {
    tokens.get(at) == Token::Symbol(b'#') && tokens.get(at + 1) == Token::Open(b'[')
}

fn path_at(tokens: &Tokens, at: usize) -> Option<String> {
    match (tokens.get(at), tokens.get(at + 2)) {
        (Token::Word(b"path"), Token::String(path)) => Some(decode_piece(path)),
        _ => None,
    }
}

/// The index after the item, statement, field or match arm that starts at `start`.
pub fn item_end(tokens: &Tokens, start: usize) -> usize {
    let (mut end, mut angles) = (start, 0_usize);
    // `let a = B { c }.d;` goes on after its braces, and `fn a() where B: C, D: E {}` after a comma.
    let (mut ends_with_semicolon, mut has_body) = (false, false);
    for at in tokens.siblings(start).take_while(|&at| !is_attribute(tokens, at)) {
        end = tokens.after(at);
        let is_first = !ends_with_semicolon && !has_body;
        match tokens.get(at) {
            Token::Symbol(b';') => break,
            Token::Word(b"let" | b"use" | b"type" | b"static" | b"const")
                if is_first
                    && tokens.before(at, 1) != Token::Symbol(b'*')
                    && !matches!(tokens.before(at, 1), Token::Word(b"if" | b"while"))
                    && !matches!(tokens.get(end), Token::Word(b"fn" | b"unsafe" | b"async")) =>
            {
                ends_with_semicolon = true
            }
            Token::Word(b"fn" | b"impl" | b"struct" | b"enum" | b"trait") if is_first => {
                has_body = tokens.get(end) != Token::Open(b'(')
            }
            _ if ends_with_semicolon => {}
            Token::Symbol(b'<') => angles += 1,
            Token::Symbol(b'>') => angles = angles.saturating_sub(1),
            Token::Symbol(b',') if angles == 0 && !has_body => break,
            Token::Open(b'{') if has_body || !continues_expression(tokens, start, end) => break,
            _ => {}
        }
    }
    end
}

/// Whether the token `next`, which follows a closing brace, still belongs to what began at `start`.
fn continues_expression(tokens: &Tokens, start: usize, next: usize) -> bool {
    match tokens.get(next) {
        // In `cfg_if!`, an attribute stands where the condition would.
        Token::Word(b"else") => tokens.get(start) != Token::Open(b'{'),
        // The guard of a match arm, and not the next statement.
        Token::Word(b"if") => {
            let ends = [Token::Arrow, Token::Open(b'{'), Token::Symbol(b';')];
            let mut rest = tokens.siblings(next).map(|at| tokens.get(at));
            rest.find(|token| ends.contains(token)) == Some(Token::Arrow)
        }
        Token::Arrow | Token::Symbol(b'.' | b'?' | b'|' | b'=') => true,
        _ => false,
    }
}

/// One name that a `use` brings in.
#[derive(Clone, Default)]
pub struct Leaf<'t> {
    pub path: Vec<&'t [u8]>,
    /// The index of the path's first word.
    pub start: usize,
    pub is_absolute: bool,
    pub is_glob: bool,
    pub alias: Option<&'t [u8]>,
}

/// The leaves of the `use` tree that starts at the token `start`.
pub fn leaves<'t>(tokens: &Tokens<'t>, start: usize) -> Vec<Leaf<'t>> {
    let mut leaves = Vec::new();
    add_leaves(tokens, start, Leaf::default(), 0, &mut leaves);
    leaves
}

fn add_leaves<'t>(
    tokens: &Tokens<'t>,
    start: usize,
    mut leaf: Leaf<'t>,
    depth: usize,
    leaves: &mut Vec<Leaf<'t>>,
) {
    for at in tokens.siblings(start).take(2 * DEEPEST) {
        match (tokens.get(at), tokens.get(at + 1)) {
            (Token::Word(b"as"), Token::Word(alias)) => {
                leaf.alias = Some(alias);
                break;
            }
            (Token::Word(b"self"), _) if !leaf.path.is_empty() => {}
            (Token::Word(word), _) => {
                leaf.start = if leaf.path.is_empty() { at } else { leaf.start };
                leaf.path.push(word);
            }
            (Token::Separator, _) => leaf.is_absolute |= leaf.path.is_empty(),
            (Token::Symbol(b'*'), _) => leaf.is_glob = true,
            (Token::Open(b'{'), _) if depth < DEEPEST => {
                let inner = |start| add_leaves(tokens, start, leaf.clone(), depth + 1, leaves);
                return tokens.list(at).for_each(inner);
            }
            _ => break,
        }
    }
    leaves.extend(Some(leaf).filter(|leaf| !leaf.path.is_empty()));
}
