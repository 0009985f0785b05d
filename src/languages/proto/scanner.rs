//! The imports of a `.proto` file.

use crate::deps::facts::{FileFacts, Form, Import};
use crate::languages::shared::tokens::{Token, Tokens};

pub fn scan(text: &[u8]) -> FileFacts {
    let (mut tokens, mut depth) = (Tokens::new(text), 0_usize);
    let mut imports = Vec::new();
    while let Some((offset, token)) = tokens.next() {
        match token {
            Token::Symbol(b'{') => depth += 1,
            Token::Symbol(b'}') => depth = depth.saturating_sub(1),
            Token::Word(b"import") if depth == 0 => {
                let form = match tokens.word() {
                    Some(b"public") => Form::Public,
                    Some(b"option") => Form::ForOptions,
                    _ => Form::Plain,
                };
                if let Some(Token::String(name)) = tokens.peek() {
                    imports.push(Import::new(name, form, offset));
                }
            }
            _ => {}
        }
    }
    FileFacts { imports, ..FileFacts::default() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deps::facts::scan_file;
    use crate::languages::proto::Proto;

    #[test]
    fn every_spelling_of_an_import() {
        let text =
            b"import 'a';\n// import \"no\";\nimport public \"b\"; import weak \"c\";\nmessage M { import \"no\" }";
        let found: Vec<_> =
            scan_file(&Proto, "a", text).imports.into_iter().map(|it| (it.name, it.form)).collect();
        assert_eq!(
            found,
            [("a".into(), Form::Plain), ("b".into(), Form::Public), ("c".into(), Form::Plain)]
        );
    }
}
