//! What a Kotlin file declares at its top level, where other files can name it.

use super::lexer::Token;
use crate::deps::facts::{Declaration, Usage};
use crate::deps::paths::stem;
use crate::text::decode_piece;

/// Stands for all operators, whose names appear nowhere in the code that uses them.
pub const OPERATORS: &str = "(operators)";

const MODIFIERS: [&str; 21] = [
    "abstract",
    "actual",
    "annotation",
    "const",
    "data",
    "enum",
    "expect",
    "external",
    "final",
    "fun",
    "infix",
    "inline",
    "internal",
    "lateinit",
    "open",
    "operator",
    "private",
    "public",
    "sealed",
    "suspend",
    "value",
];

/// A receiver and its type parameters are not longer. It keeps broken text from taking quadratic time.
const LONGEST_HEAD: usize = 256;

/// What stands between a declaration's keyword and its parameters, type or body.
pub struct Head<'t> {
    pub name: &'t [u8],
    /// The position of the name among the tokens.
    pub position: usize,
    /// The last name of an extension's receiver. It is empty for a function type or a type parameter.
    receiver: Option<&'t [u8]>,
}

impl<'t> Head<'t> {
    /// Reads `<T> List<T>.second` after the `fun`, `val` or `var` at `keyword`.
    pub fn of_callable(tokens: &[Token<'t>], keyword: usize) -> Option<Head<'t>> {
        let tokens = &tokens[..tokens.len().min(keyword + LONGEST_HEAD)];
        let mut at = skip_brackets(tokens, keyword + 1, b'<', b'>');
        let (parameters, mut receiver) = (&tokens[keyword + 1..at], None);
        loop {
            let name = tokens.get(at)?.name();
            let after = name.map_or_else(|| skip_brackets(tokens, at, b'(', b')'), |_| at + 1);
            let mut dot = skip_brackets(tokens, after, b'<', b'>');
            dot += usize::from(tokens.get(dot) == Some(&Token::Symbol(b'?')));
            if tokens.get(dot) != Some(&Token::Symbol(b'.')) {
                return Some(Head { name: name?, position: at, receiver });
            }
            if name != Some(b"Companion") {
                let is_parameter = |name: &&[u8]| is_type_parameter(parameters, name);
                receiver = Some(name.filter(|name| !is_parameter(name)).unwrap_or_default());
            }
            at = dot + 1;
        }
    }

    fn of_type(tokens: &[Token<'t>], keyword: usize) -> Option<Head<'t>> {
        Some(Head { name: tokens.get(keyword + 1)?.name()?, position: keyword + 1, receiver: None })
    }
}

fn is_type_parameter(parameters: &[Token], name: &[u8]) -> bool {
    parameters.windows(2).any(|pair| pair[0] != Token::Symbol(b':') && pair[1].name() == Some(name))
}

/// The position after the brackets that open at `start`, or `start` if none does.
fn skip_brackets(tokens: &[Token], start: usize, open: u8, close: u8) -> usize {
    let mut depth = 0_usize;
    for (at, &token) in tokens.iter().enumerate().skip(start) {
        match token {
            Token::Symbol(symbol) if symbol == open => depth += 1,
            _ if depth == 0 => return start,
            Token::Symbol(symbol) if symbol == close && depth == 1 => return at + 1,
            Token::Symbol(symbol) if symbol == close => depth -= 1,
            _ => {}
        }
    }
    start
}

/// The declaration whose keyword is at `at`, if one is.
pub fn declared_at<'t>(tokens: &[Token<'t>], at: usize) -> Option<(Head<'t>, Usage)> {
    let Token::Word(keyword) = tokens[at] else { return None };
    match keyword {
        b"class" if at > 0 && tokens[at - 1] == Token::Reference => None,
        b"class" | b"interface" | b"object" | b"typealias" => {
            Some((Head::of_type(tokens, at)?, Usage::Type))
        }
        b"fun" if tokens.get(at + 1) == Some(&Token::Word(b"interface")) => None,
        b"fun" => Some((Head::of_callable(tokens, at)?, Usage::Function)),
        b"val" | b"var" => Some((Head::of_callable(tokens, at)?, Usage::Property)),
        _ => None,
    }
}

fn has_modifier(tokens: &[Token], keyword: usize, wanted: &str) -> bool {
    let mut at = keyword;
    while let [.., before, Token::Word(word)] | [before @ Token::Word(word)] = &tokens[..at] {
        if *word == wanted.as_bytes() {
            return true;
        }
        let is_annotation = *before == Token::Symbol(b'@');
        let is_modifier = MODIFIERS.iter().any(|modifier| modifier.as_bytes() == *word);
        if !is_annotation && !is_modifier || keyword - at > MODIFIERS.len() {
            return false;
        }
        at -= 1 + usize::from(is_annotation);
    }
    false
}

/// The declarations that are not private, and last the class in which Java finds those that are no
/// types.
pub fn top_level(path: &str, tokens: &[Token]) -> Vec<Declaration> {
    let (mut declarations, mut depth) = (Vec::new(), 0_usize);
    for (at, token) in tokens.iter().enumerate() {
        match token {
            Token::Symbol(b'{' | b'(') => depth += 1,
            Token::Symbol(b'}' | b')') => depth = depth.saturating_sub(1),
            Token::Word(_) if depth == 0 => declarations.extend(public_at(tokens, at)),
            _ => {}
        }
    }
    if declarations.iter().any(|it| it.usage != Usage::Type) {
        declarations.push(Declaration::new(file_class(path, tokens), Usage::Type));
    }
    declarations
}

fn public_at(tokens: &[Token], at: usize) -> Vec<Declaration> {
    let Some((head, usage)) = declared_at(tokens, at) else { return Vec::new() };
    if has_modifier(tokens, at, "private") {
        return Vec::new();
    }
    let mut declarations = vec![Declaration {
        name: decode_piece(head.name),
        usage,
        receiver: head.receiver.map(decode_piece),
        is_internal: has_modifier(tokens, at, "internal"),
    }];
    if has_modifier(tokens, at, "operator") {
        declarations.push(Declaration::new(OPERATORS.into(), usage));
    }
    declarations
}

/// `SumsKt` for `sums.kt`, unless `@file:JvmName` gives another name.
fn file_class(path: &str, tokens: &[Token]) -> String {
    let header = tokens.split(|it| matches!(it, Token::Word(b"package" | b"import" | b"fun")));
    let given = header.take(1).flat_map(|it| it.windows(3)).find_map(|window| match *window {
        [Token::Word(b"JvmName"), Token::Symbol(b'('), Token::Literal(name)] => Some(name),
        _ => None,
    });
    given.map_or_else(|| default_file_class(path), decode_piece)
}

fn default_file_class(path: &str) -> String {
    let mut name = stem(path).replace(|it: char| !it.is_alphanumeric(), "_");
    name.get_mut(..1).map(str::make_ascii_uppercase);
    name + "Kt"
}

#[cfg(test)]
mod tests {
    use super::super::lexer::tokenize;
    use super::*;

    fn declared(text: &str) -> Vec<String> {
        let written = |it: Declaration| match it.receiver {
            Some(receiver) => format!("{receiver}.{}", it.name),
            None => it.name,
        };
        top_level("a/sums.kt", &tokenize(text.as_bytes()).list).into_iter().map(written).collect()
    }

    #[test]
    fn only_what_other_files_can_name_is_declared() {
        let text = "class A private constructor(val no: Int) { fun no() {} }
                    fun interface B
                    private @Note object No
                    typealias C = A";
        assert_eq!(declared(text), ["A", "B", "C"]);
        let text =
            "var a = No::class\n private set\n val b = object : No {}\n val c = fun(no: Int) {}";
        assert_eq!(declared(text), ["a", "b", "c", "SumsKt"]);
    }

    #[test]
    fn an_extension_has_its_receiver() {
        let text = "@file:JvmName(\"Sums\") package p
                    fun <T : Comparable<T>> List<T>?.a() {}
                    val Map.Entry<A, (B) -> C>.b: Int get() = 1
                    fun <T> T.c() {}
                    fun (() -> Unit).d() {}
                    operator fun Euro.Companion.invoke() {}";
        let expected = ["List.a", "Entry.b", ".c", ".d", "Euro.invoke", OPERATORS, "Sums"];
        assert_eq!(declared(text), expected);
    }
}
