//! The compiler drops an import whose names are used only as types. This tells such an import by
//! where its names stand, and takes any doubtful place for a value's.

use rustc_hash::FxHashSet;

use super::lexer::{Placed, Token};

/// The words with a capital that stand anywhere but in a type or in an import.
pub fn words_of_values<'t>(tokens: &[Placed<Token<'t>>]) -> FxHashSet<&'t [u8]> {
    let (mut words, mut is_in_import) = (FxHashSet::default(), false);
    let get = |at: usize| tokens.get(at).map_or(Token::Other, |placed| placed.value);
    for at in 0..tokens.len() {
        match (get(at.wrapping_sub(1)), get(at), get(at + 1)) {
            (_, Token::Word(b"import"), next) => is_in_import = next == Token::Symbol(b'{'),
            (_, Token::Symbol(b'}'), _) => is_in_import = false,
            (before, Token::Word(word), after)
                if word[0].is_ascii_uppercase() && !is_in_import && !is_type(before, after) =>
            {
                words.insert(word);
            }
            _ => {}
        }
    }
    words
}

fn is_type(before: Token, after: Token) -> bool {
    match (before, after) {
        (_, Token::Symbol(b'(' | b'.')) => false,
        (Token::Symbol(b':' | b'<' | b'|' | b'&'), _) => true,
        (Token::Word(b"as" | b"implements" | b"is" | b"keyof" | b"satisfies"), _) => true,
        _ => before == Token::Symbol(b',') && after == Token::Symbol(b'>'),
    }
}

/// Whether `clause` starts as `{ Argv, type options }` does, with no name among `values`.
pub fn binds_only_types(clause: &[Placed<Token>], values: &FxHashSet<&[u8]>) -> bool {
    let [Placed { value: Token::Symbol(b'{'), .. }, rest @ ..] = clause else { return false };
    let is_in_list = |it: &&Placed<Token>| matches!(it.value, Token::Word(_) | Token::Symbol(b','));
    let list = &rest[..rest.iter().take_while(is_in_list).count()];
    let is_type = |binding: &[Placed<Token>]| match (binding.first(), binding.last()) {
        (Some(Placed { value: Token::Word(b"type"), .. }), _) if binding.len() > 1 => true,
        (_, Some(Placed { value: Token::Word(name), .. })) => {
            name[0].is_ascii_uppercase() && !values.contains(name)
        }
        _ => true,
    };
    !list.is_empty() && list.split(|it| it.value == Token::Symbol(b',')).all(is_type)
}
