//! The imports of a `.proto` file, and the Java classes that are generated from it.

use super::tokens::{Token, Tokens};
use super::{Form, Import, Scanned, Scanner, text_of};

pub struct ProtoScanner;

impl Scanner for ProtoScanner {
    fn scan_text(&self, path: &str, text: &[u8]) -> Scanned {
        let (mut tokens, mut depth) = (Tokens::new(text), 0_usize);
        let (mut imports, mut java) = (Vec::new(), JavaNames::default());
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
                Token::Word(keyword) if depth == 0 => java.read(keyword, &mut tokens),
                _ => {}
            }
        }
        let java_classes = java.classes(path);
        Scanned {
            imports,
            java_package: java.package.unwrap_or_default(),
            java_classes,
            has_hidden_imports: false,
        }
    }
}

#[derive(Default)]
struct JavaNames {
    package: Option<String>,
    outer_class: Option<String>,
    multiple_files: bool,
    types: Vec<String>,
    services: Vec<String>,
}

impl JavaNames {
    /// Reads the top-level statement that starts with `keyword`.
    fn read(&mut self, keyword: &[u8], tokens: &mut Tokens) {
        let Some(name) = tokens.word() else { return };
        match keyword {
            b"package" => {
                self.package.get_or_insert(text_of(&tokens.dotted(name).join(&b'.')));
            }
            b"message" => self.types.extend([text_of(name), text_of(name) + "OrBuilder"]),
            b"enum" => self.types.push(text_of(name)),
            b"service" => self.services.push(text_of(name)),
            b"option" if tokens.eat(Token::Symbol(b'=')) => match (name, tokens.peek()) {
                (b"java_package", Some(Token::String(value))) => {
                    self.package = Some(text_of(value))
                }
                (b"java_outer_classname", Some(Token::String(value))) => {
                    self.outer_class = Some(text_of(value))
                }
                (b"java_multiple_files", value) => {
                    self.multiple_files = value == Some(Token::Word(b"true"))
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn classes(&self, path: &str) -> Vec<String> {
        let outer = self.outer_class.clone().unwrap_or_else(|| {
            let name =
                camel_case(path.rsplit('/').next().unwrap_or(path).trim_end_matches(".proto"));
            if self.types.contains(&name) || self.services.contains(&name) {
                name + "OuterClass"
            } else {
                name
            }
        });
        let types = self.types.iter().filter(|_| self.multiple_files).cloned();
        types
            .chain(self.services.iter().map(|service| format!("{service}Grpc")))
            .chain([outer])
            .collect()
    }
}

fn camel_case(name: &str) -> String {
    let before = std::iter::once('_').chain(name.chars());
    let kept = name.chars().zip(before).filter(|(character, _)| character.is_ascii_alphanumeric());
    kept.map(|(it, before)| if before.is_ascii_alphabetic() { it } else { it.to_ascii_uppercase() })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_an_import() {
        let text =
            b"import 'a';\n// import \"no\";\nimport public \"b\"; import weak \"c\";\nmessage M { import \"no\" }";
        let found: Vec<_> =
            ProtoScanner.scan("a", text).imports.into_iter().map(|it| (it.name, it.form)).collect();
        assert_eq!(
            found,
            [("a".into(), Form::Plain), ("b".into(), Form::Public), ("c".into(), Form::Plain)]
        );
    }

    #[test]
    fn java_classes_follow_the_options() {
        let nested = ProtoScanner.scan("p/price_list.proto", b"package a.b; message PriceList {}");
        assert_eq!(
            (&*nested.java_package, &nested.java_classes[..]),
            ("a.b", &["PriceListOuterClass".into()][..])
        );
        let text = b"option java_package = \"x\"; package a; option java_multiple_files = true;
                     message M { enum Inner {} } service S {}";
        let separate = ProtoScanner.scan("v2api.proto", text);
        assert_eq!(separate.java_package, "x");
        assert_eq!(separate.java_classes, ["M", "MOrBuilder", "SGrpc", "V2Api"]);
    }
}
