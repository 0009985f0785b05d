//! The string literals of a language with C's comments and quotes.

use super::tokens::{Token, Tokens};
use crate::deps::layout::Literal;
use crate::text::decode_piece;

/// Strings that follow each other, or have only a `+` between them, are one.
pub fn literals(text: &[u8]) -> Vec<Literal> {
    let (mut literals, mut goes_on) = (Vec::<Literal>::new(), false);
    for (offset, token) in Tokens::new(text) {
        match (token, literals.last_mut()) {
            (Token::String(piece), Some(last)) if goes_on => last.text += &decode_piece(piece),
            (Token::String(piece), _) => {
                literals.push(Literal { offset, text: decode_piece(piece) })
            }
            _ => {}
        }
        goes_on = matches!(token, Token::String(_)) || goes_on && token == Token::Symbol(b'+');
    }
    literals
}

#[cfg(test)]
mod tests {
    #[test]
    fn pieces_are_joined_and_comments_passed() {
        let found = super::literals(b"f(\"a/\" \"b\", /* \"no\" */ \"c\" + \"d\" + x + \"e\");");
        assert_eq!(found.iter().map(|it| &it.text).collect::<Vec<_>>(), ["a/b", "cd", "e"]);
    }
}
