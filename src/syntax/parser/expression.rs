//! The grammar of expressions.

use bstr::ByteSlice;

use super::{Parsed, Parser, Start};
use crate::syntax::string::{Literal, Piece};
use crate::syntax::{BinaryOp, NodeKind, TokenKind};

/// Tighter than every binary operator.
const OPERAND: u8 = u8::MAX;

impl Parser<'_> {
    /// One expression, or several that commas make a tuple.
    pub(super) fn expression(&mut self) -> Parsed {
        self.bare_tuple_of(Self::test)
    }

    fn bare_tuple_of(&mut self, item: fn(&mut Self) -> Parsed) -> Parsed {
        use TokenKind::*;
        let start = self.start();
        item(self)?;
        if self.kind == Comma {
            while self.eat(Comma)
                && !matches!(self.kind, Newline | Semicolon | Assign | In | Colon | CloseBracket)
            {
                item(self)?;
            }
            self.finish(start, NodeKind::BareTuple);
        }
        Ok(())
    }

    /// An expression with no bare comma.
    #[inline]
    pub(super) fn test(&mut self) -> Parsed {
        // Most expressions in a BUILD file are one string before a comma.
        if self.kind == TokenKind::String && self.second() == TokenKind::Comma {
            return self.string(NodeKind::String);
        }
        self.conditional()
    }

    fn conditional(&mut self) -> Parsed {
        self.nested(|parser| {
            let start = parser.start();
            parser.binary(0)?;
            if parser.kind == TokenKind::If {
                while parser.eat(TokenKind::If) {
                    parser.binary(0)?;
                    parser.expect(TokenKind::Else, "`else`")?;
                    parser.binary(0)?;
                }
                parser.finish(start, NodeKind::Conditional);
            }
            Ok(())
        })
    }

    #[inline]
    fn operator(&self) -> Option<BinaryOp> {
        BinaryOp::starting_with(self.kind, || self.second())
    }

    /// Operands and the operators that bind at least as tightly as `weakest`.
    fn binary(&mut self, weakest: u8) -> Parsed {
        let start = self.start();
        self.unary(weakest)?;
        while let Some(level) =
            self.operator().map(BinaryOp::precedence).filter(|&level| level >= weakest)
        {
            while let Some(operator) =
                self.operator().filter(|operator| operator.precedence() == level)
            {
                self.bump();
                if matches!(operator, BinaryOp::NotIn | BinaryOp::IsNot) {
                    self.bump();
                }
                self.nested(|parser| parser.binary(level + 1))?;
            }
            self.finish(start, NodeKind::Binary);
        }
        Ok(())
    }

    #[inline]
    fn unary(&mut self, weakest: u8) -> Parsed {
        let operand_level = match self.kind {
            TokenKind::Not => weakest.max(BinaryOp::NOT_PRECEDENCE),
            TokenKind::Minus | TokenKind::Plus | TokenKind::Tilde => OPERAND,
            TokenKind::Lambda => return self.lambda(),
            _ => return self.primary(),
        };
        let start = self.start();
        self.bump();
        self.nested(|parser| parser.binary(operand_level))?;
        self.finish(start, NodeKind::Unary);
        Ok(())
    }

    fn lambda(&mut self) -> Parsed {
        let start = self.start();
        self.bump();
        self.items_until(TokenKind::Colon, |parser| parser.parameter(false))?;
        self.test()?;
        self.finish(start, NodeKind::Lambda);
        Ok(())
    }

    /// An atom and its suffixes.
    pub(super) fn primary(&mut self) -> Parsed {
        let start = self.start();
        self.atom()?;
        loop {
            let kind = if self.eat(TokenKind::OpenParen) {
                self.skip_commas();
                self.items_until(TokenKind::CloseParen, Self::argument)?;
                NodeKind::Call
            } else if self.eat(TokenKind::Dot) {
                self.identifier(NodeKind::Name)?;
                NodeKind::Dot
            } else if self.eat(TokenKind::OpenBracket) {
                self.subscript()?
            } else {
                return Ok(());
            };
            self.finish(start, kind);
        }
    }

    fn argument(&mut self) -> Parsed {
        let start = self.start();
        let kind = if self.kind == TokenKind::Identifier && self.second() == TokenKind::Assign {
            self.leaf(NodeKind::Name);
            self.bump();
            Some(NodeKind::Keyword)
        } else {
            self.eat_stars()
        };
        self.test()?;
        if let Some(kind) = kind {
            self.finish(start, kind);
        }
        Ok(())
    }

    pub(super) fn eat_stars(&mut self) -> Option<NodeKind> {
        if self.eat(TokenKind::Star) {
            Some(NodeKind::Star)
        } else {
            self.eat(TokenKind::StarStar).then_some(NodeKind::StarStar)
        }
    }

    fn subscript(&mut self) -> Parsed<NodeKind> {
        if self.kind == TokenKind::Colon {
            self.absent();
        } else {
            self.expression()?;
        }
        let kind = if self.kind == TokenKind::Colon { NodeKind::Slice } else { NodeKind::Index };
        if kind == NodeKind::Slice {
            for _bound in ["end", "step"] {
                if self.eat(TokenKind::Colon)
                    && !matches!(self.kind, TokenKind::Colon | TokenKind::CloseBracket)
                {
                    self.test()?;
                } else {
                    self.absent();
                }
            }
        }
        self.expect(TokenKind::CloseBracket, "`]`")?;
        Ok(kind)
    }

    pub(super) fn atom(&mut self) -> Parsed {
        match self.kind {
            TokenKind::String => self.string(NodeKind::String)?,
            TokenKind::Bytes => self.string(NodeKind::Bytes)?,
            TokenKind::Identifier => self.leaf(NodeKind::Ident),
            TokenKind::Int => self.leaf(NodeKind::Int),
            TokenKind::Float => self.leaf(NodeKind::Float),
            TokenKind::Ellipsis => self.leaf(NodeKind::Ellipsis),
            TokenKind::OpenBracket => self.list()?,
            TokenKind::OpenBrace => self.dict_or_set()?,
            TokenKind::OpenParen => self.tuple_or_paren()?,
            _ => return Err(self.unexpected("an expression")),
        }
        Ok(())
    }

    #[inline]
    fn string(&mut self, kind: NodeKind) -> Parsed {
        if !self.has_plain_strings {
            self.check_escapes()?;
        }
        self.leaf(kind);
        Ok(())
    }

    fn check_escapes(&self) -> Parsed {
        let literal = Literal::new(self.text());
        if literal.has_escapes()
            && let Some(Piece::Invalid(escape)) =
                literal.pieces().find(|piece| matches!(piece, Piece::Invalid(_)))
        {
            return Err(self.error(format!(
                "expected a valid character code in the escape `{}`",
                escape.as_bstr()
            )));
        }
        Ok(())
    }

    fn list(&mut self) -> Parsed {
        let start = self.start();
        self.bump();
        if !self.eat(TokenKind::CloseBracket) {
            self.item(TokenKind::CloseBracket, Self::test)?;
            if self.kind == TokenKind::For {
                return self.comprehension(start, TokenKind::CloseBracket);
            }
            self.more_items_until(TokenKind::CloseBracket, Self::test)?;
        }
        self.finish(start, NodeKind::List);
        Ok(())
    }

    fn dict_or_set(&mut self) -> Parsed {
        let start = self.start();
        self.bump();
        if !self.eat(TokenKind::CloseBrace) {
            let first = self.start();
            self.test()?;
            if self.kind != TokenKind::Colon {
                // After an error this is more likely a dict, so its items are not tried one by one.
                while self.skip_commas() && self.kind != TokenKind::CloseBrace {
                    self.test()?;
                }
                self.expect(TokenKind::CloseBrace, "`,` or `}`")?;
                self.finish(start, NodeKind::Set);
                return Ok(());
            }
            self.entry_value(first).or_else(|error| self.skip_item(first, error))?;
            if self.kind == TokenKind::For {
                return self.comprehension(start, TokenKind::CloseBrace);
            }
            self.more_items_until(TokenKind::CloseBrace, |parser| {
                let entry = parser.start();
                parser.test()?;
                parser.entry_value(entry)
            })?;
        }
        self.finish(start, NodeKind::Dict);
        Ok(())
    }

    fn entry_value(&mut self, entry: Start) -> Parsed {
        self.expect(TokenKind::Colon, "`:`")?;
        self.test()?;
        self.finish(entry, NodeKind::Entry);
        Ok(())
    }

    fn tuple_or_paren(&mut self) -> Parsed {
        let start = self.start();
        self.bump();
        let mut kind = NodeKind::Tuple;
        if !self.eat(TokenKind::CloseParen) {
            self.item(TokenKind::CloseParen, Self::test)?;
            if self.kind == TokenKind::CloseParen {
                kind = NodeKind::Paren;
            }
            self.more_items_until(TokenKind::CloseParen, Self::test)?;
        }
        self.finish(start, kind);
        Ok(())
    }

    fn comprehension(&mut self, start: Start, closer: TokenKind) -> Parsed {
        while !self.eat(closer) {
            let clause = self.start();
            let kind = if self.eat(TokenKind::If) {
                NodeKind::IfClause
            } else if self.kind == TokenKind::For {
                self.nested(Self::loop_header)?;
                NodeKind::ForClause
            } else {
                return Err(self.unexpected(&format!("`for`, `if` or {}", closer_name(closer))));
            };
            self.nested(|parser| parser.binary(0))?;
            self.finish(clause, kind);
        }
        self.finish(start, NodeKind::Comprehension);
        Ok(())
    }

    /// `for`, the variables and `in`.
    pub(super) fn loop_header(&mut self) -> Parsed {
        self.bump();
        self.bare_tuple_of(Self::primary)?;
        self.expect(TokenKind::In, "`in`")
    }

    /// Takes any number of commas, and says whether there was one.
    #[inline]
    pub(super) fn skip_commas(&mut self) -> bool {
        let found = self.kind == TokenKind::Comma;
        while self.eat(TokenKind::Comma) {}
        found
    }

    /// Items between commas, and the token that closes them.
    pub(super) fn items_until(
        &mut self,
        closer: TokenKind,
        item: impl Fn(&mut Self) -> Parsed,
    ) -> Parsed {
        if self.eat(closer) {
            return Ok(());
        }
        self.item(closer, &item)?;
        self.more_items_until(closer, item)
    }

    #[inline]
    fn item(&mut self, closer: TokenKind, item: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.start();
        match item(self) {
            // The parameters of a lambda have no bracket to skip to.
            Err(error) if closer.closes_bracket() => self.skip_item(start, error),
            result => result,
        }
    }

    fn more_items_until(
        &mut self,
        closer: TokenKind,
        item: impl Fn(&mut Self) -> Parsed,
    ) -> Parsed {
        loop {
            while self.skip_commas() && self.kind != closer {
                self.item(closer, &item)?;
            }
            if self.eat(closer) {
                return Ok(());
            }
            let error = self.unexpected(&format!("`,` or {}", closer_name(closer)));
            if !closer.closes_bracket() {
                return Err(error);
            }
            if self.lacks_only_a_comma() {
                self.report(error)?;
                self.item(closer, &item)?;
            } else {
                self.skip_item(self.start(), error)?;
            }
        }
    }
}

fn closer_name(closer: TokenKind) -> &'static str {
    match closer {
        TokenKind::CloseParen => "`)`",
        TokenKind::CloseBracket => "`]`",
        TokenKind::CloseBrace => "`}`",
        _ => "`:`",
    }
}
