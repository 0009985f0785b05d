//! The kinds of token.

use super::Span;

/// The index of a token in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TokenId(pub u32);

impl TokenId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Packed, since a workspace keeps millions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    /// From `#` to the end of the line, without trailing white space.
    Comment,
    // These four are empty: they mark a place in the white space.
    Newline,
    Indent,
    Dedent,
    Eof,

    Identifier,
    Int,
    Float,
    String,
    Bytes,

    And,
    Break,
    Continue,
    Def,
    Elif,
    Else,
    For,
    If,
    In,
    Is,
    Lambda,
    Load,
    Not,
    Or,
    Pass,
    Return,

    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Colon,
    Semicolon,
    Dot,
    Ellipsis,
    Arrow,
    Assign,
    /// `+=` and its relatives.
    AugmentedAssign,
    Plus,
    Minus,
    Star,
    StarStar,
    Slash,
    SlashSlash,
    Percent,
    Pipe,
    Ampersand,
    Caret,
    Tilde,
    ShiftLeft,
    ShiftRight,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,

    // What is not Starlark still gets a token, so that no byte is lost.
    StrayCharacter,
    UnclosedString,
    /// An empty token before a line whose indentation matches no enclosing block.
    BadDedent,
}

impl TokenKind {
    pub(super) fn of_word(word: &[u8]) -> TokenKind {
        match word {
            b"and" => TokenKind::And,
            b"break" => TokenKind::Break,
            b"continue" => TokenKind::Continue,
            b"def" => TokenKind::Def,
            b"elif" => TokenKind::Elif,
            b"else" => TokenKind::Else,
            b"for" => TokenKind::For,
            b"if" => TokenKind::If,
            b"in" => TokenKind::In,
            b"is" => TokenKind::Is,
            b"lambda" => TokenKind::Lambda,
            b"load" => TokenKind::Load,
            b"not" => TokenKind::Not,
            b"or" => TokenKind::Or,
            b"pass" => TokenKind::Pass,
            b"return" => TokenKind::Return,
            _ => TokenKind::Identifier,
        }
    }

    pub fn opens_bracket(self) -> bool {
        matches!(self, TokenKind::OpenParen | TokenKind::OpenBracket | TokenKind::OpenBrace)
    }

    pub fn closes_bracket(self) -> bool {
        matches!(self, TokenKind::CloseParen | TokenKind::CloseBracket | TokenKind::CloseBrace)
    }
}
