//! The Java classes and the Kotlin declarations that are generated from a `.proto` file.

use crate::languages::shared::tokens::{Token, Tokens};
use crate::text::decode_piece;

pub struct GeneratedClasses {
    pub package: String,
    /// The top-level ones.
    pub classes: Vec<String>,
}

/// What a rule's generators write.
#[derive(Clone, Copy)]
pub struct Outputs {
    pub messages: bool,
    /// `ShopGrpc`
    pub services: bool,
    /// Kotlin's `PriceKt` and `price { }`
    pub builders: bool,
    /// `ShopGrpcKt`
    pub coroutine_stubs: bool,
}

pub fn generated_classes(path: &str, text: &[u8], outputs: Outputs) -> GeneratedClasses {
    let (mut tokens, mut depth, mut schema) = (Tokens::new(text), 0_usize, Schema::default());
    while let Some((_, token)) = tokens.next() {
        match token {
            Token::Symbol(b'{') => depth += 1,
            Token::Symbol(b'}') => depth = depth.saturating_sub(1),
            Token::Word(keyword) if depth == 0 => schema.read(keyword, &mut tokens),
            _ => {}
        }
    }
    GeneratedClasses {
        classes: schema.classes(path, outputs),
        package: schema.package.unwrap_or_default(),
    }
}

#[derive(Default)]
struct Schema {
    package: Option<String>,
    outer_class: Option<String>,
    multiple_files: bool,
    types: Vec<String>,
    messages: Vec<String>,
    services: Vec<String>,
}

impl Schema {
    /// Reads the top-level statement that starts with `keyword`.
    fn read(&mut self, keyword: &[u8], tokens: &mut Tokens) {
        let Some(name) = tokens.word() else { return };
        match keyword {
            b"package" => {
                self.package.get_or_insert(decode_piece(&tokens.dotted(name).join(&b'.')));
            }
            b"message" => {
                self.types.extend([decode_piece(name), decode_piece(name) + "OrBuilder"]);
                self.messages.push(decode_piece(name));
            }
            b"enum" => self.types.push(decode_piece(name)),
            b"service" => self.services.push(decode_piece(name)),
            b"option" if tokens.eat(Token::Symbol(b'=')) => match (name, tokens.peek()) {
                (b"java_package", Some(Token::String(value))) => {
                    self.package = Some(decode_piece(value))
                }
                (b"java_outer_classname", Some(Token::String(value))) => {
                    self.outer_class = Some(decode_piece(value))
                }
                (b"java_multiple_files", value) => {
                    self.multiple_files = value == Some(Token::Word(b"true"))
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn classes(&self, path: &str, outputs: Outputs) -> Vec<String> {
        let outer = self.outer_class.clone().unwrap_or_else(|| {
            let name =
                camel_case(path.rsplit('/').next().unwrap_or(path).trim_end_matches(".proto"));
            if self.types.contains(&name) || self.services.contains(&name) {
                name + "OuterClass"
            } else {
                name
            }
        });
        let mut classes = Vec::new();
        if outputs.messages {
            classes.extend(self.types.iter().filter(|_| self.multiple_files).cloned());
            classes.push(outer);
        }
        for message in self.messages.iter().filter(|_| outputs.builders) {
            classes.extend([format!("{message}Kt"), builder_name(message)]);
        }
        for service in &self.services {
            classes.extend(outputs.services.then(|| format!("{service}Grpc")));
            classes.extend(outputs.coroutine_stubs.then(|| format!("{service}GrpcKt")));
        }
        classes
    }
}

/// `priceList` for `PriceList`, and `uRL` for `URL`.
fn builder_name(message: &str) -> String {
    let mut name = camel_case(message);
    name.get_mut(..1).map(str::make_ascii_lowercase);
    name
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

    const JAVA: Outputs =
        Outputs { messages: true, services: true, builders: false, coroutine_stubs: false };

    #[test]
    fn kotlin_has_builders_and_stubs_of_its_own() {
        let outputs = Outputs { builders: true, coroutine_stubs: true, ..JAVA };
        let generated = generated_classes("a.proto", b"message PriceList {} service S {}", outputs);
        assert_eq!(generated.classes, ["A", "PriceListKt", "priceList", "SGrpc", "SGrpcKt"]);
    }

    #[test]
    fn classes_follow_the_options() {
        let nested =
            generated_classes("p/price_list.proto", b"package a.b; message PriceList {}", JAVA);
        assert_eq!(nested.package, "a.b");
        assert_eq!(nested.classes, ["PriceListOuterClass"]);
        let text = b"option java_package = \"x\"; package a; option java_multiple_files = true;
                     message M { enum Inner {} } service S {}";
        let separate = generated_classes("v2api.proto", text, JAVA);
        assert_eq!(separate.package, "x");
        assert_eq!(separate.classes, ["M", "MOrBuilder", "V2Api", "SGrpc"]);
    }
}
