//! What `print` and `print_comment` give for one rule.

use bstr::ByteSlice;

pub struct Record(pub Vec<Field>);

pub enum Field {
    Text(Vec<u8>),
    /// The value of a string literal, which is quoted if it holds a space.
    String(Vec<u8>),
    Number(u32),
    List(Vec<Vec<u8>>),
    MissingAttribute,
    MissingItem,
}

impl Record {
    pub fn line(&self) -> Vec<u8> {
        let mut line = self.0.iter().map(Field::text).collect::<Vec<_>>().join(&b' ');
        line.push(b'\n');
        line
    }
}

impl Field {
    fn text(&self) -> Vec<u8> {
        match self {
            Field::String(text) if text.contains_str(" ") => crate::syntax::string::quote(text),
            Field::Text(text) | Field::String(text) => text.clone(),
            Field::Number(number) => number.to_string().into(),
            Field::List(items) => [b"[", &items.join(&b' ')[..], b"]"].concat(),
            Field::MissingAttribute => "(missing)".into(),
            Field::MissingItem => Vec::new(),
        }
    }
}
