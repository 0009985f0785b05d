//! Java's imports, the class names that its code uses without one, and the classes that a file defines.

use rustc_hash::FxHashSet;

use super::DATA;
use crate::deps::facts::{FileFacts, Form, Import, Need};
use crate::languages::shared::lexing::dotted_names;
use crate::languages::shared::tokens::{Token, Tokens};
use crate::text::decode_piece;

pub fn scan(text: &[u8]) -> FileFacts {
    let mut file = File::default();
    let (mut tokens, mut depth, mut previous) = (Tokens::new(text), 0_usize, Token::Symbol(b';'));
    while let Some((offset, token)) = tokens.next() {
        match token {
            Token::Symbol(b'{') => depth += 1,
            Token::Symbol(b'}') => depth = depth.saturating_sub(1),
            // A member of what an expression gives.
            Token::Word(word) if previous == Token::Symbol(b'.') => {
                file.facts.has_hidden_imports |= loads_by_computed_name(word, &tokens)
            }
            Token::Word(b"package") => {
                file.facts.names.namespace = decode_piece(&dotted_name(&mut tokens).join(&b'.'))
            }
            Token::Word(b"import") => file.import(&mut tokens, offset),
            Token::Word(b"class" | b"interface" | b"enum" | b"record") => {
                file.define(&mut tokens, depth == 0)
            }
            Token::String(text) => file.string(text, offset),
            Token::Word(_) if Some(offset) == file.qualified_class_at => {}
            Token::Word(word) => file.mention(word, previous, &mut tokens, offset),
            _ => {}
        }
        previous = token;
    }
    let File { mut facts, bound, .. } = file;
    facts
        .imports
        .retain(|import| import.form != Form::Simple || !bound.contains(import.name.as_bytes()));
    facts
}

#[derive(Default)]
struct File<'t> {
    facts: FileFacts,
    /// Simple names that the file imports or declares.
    bound: FxHashSet<&'t [u8]>,
    mentioned: FxHashSet<Vec<u8>>,
    in_strings: FxHashSet<Vec<u8>>,
    /// The offset of `C` in the last `a.b.@Note C`, which is no simple name.
    qualified_class_at: Option<usize>,
}

fn dotted_name<'t>(tokens: &mut Tokens<'t>) -> Vec<&'t [u8]> {
    tokens.word().map(|first| tokens.dotted(first)).unwrap_or_default()
}

pub fn is_capitalized(word: &[u8]) -> bool {
    word.first().is_some_and(u8::is_ascii_uppercase)
}

/// The classes that a string names, as `a.b.C$D` or `a/b/C.class` do.
pub fn classes_in_string(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    dotted_names(text).filter_map(|words| {
        let class = words.iter().position(|word| is_capitalized(word)).filter(|&at| at > 0)?;
        Some(words[..=class].join(&b'.'))
    })
}

impl<'t> File<'t> {
    fn import(&mut self, tokens: &mut Tokens<'t>, offset: usize) {
        let is_static = tokens.eat(Token::Word(b"static"));
        let mut words = dotted_name(tokens);
        if words == [b"module"] {
            // Which packages a module has is not known, but the JDK's need no dependency.
            let module = dotted_name(tokens);
            self.facts.has_hidden_imports |= !matches!(module[..], [b"java" | b"jdk", ..]);
            return;
        }
        self.select_members(&words);
        let is_wildcard = tokens.eat(Token::Symbol(b'*'));
        if !is_wildcard {
            self.bound.extend(words.last());
            words.truncate(words.len().saturating_sub(usize::from(is_static)));
        }
        let class = words.iter().position(|word| is_capitalized(word));
        words.truncate(class.map_or(words.len(), |class| class + 1));
        let form =
            if is_wildcard && !is_static && class.is_none() { Form::Wildcard } else { Form::Plain };
        self.facts.imports.push(Import::new(&words.join(&b'.'), form, offset));
    }

    fn define(&mut self, tokens: &mut Tokens<'t>, is_top_level: bool) {
        let Some(name) = tokens.word() else { return };
        self.bound.insert(name);
        let list = if is_top_level {
            &mut self.facts.names.definitions
        } else {
            &mut self.facts.names.members
        };
        list.push(decode_piece(name));
    }

    /// Notes `Inner` of `a.Outer.Inner`. A name in capitals is a constant.
    fn select_members(&mut self, words: &[&[u8]]) {
        let types = words.iter().filter(|word| is_capitalized(word)).skip(1);
        for name in types.filter(|word| word.iter().any(u8::is_ascii_lowercase)) {
            if !self.facts.names.selected_members.iter().any(|known| known.as_bytes() == *name) {
                self.facts.names.selected_members.push(decode_piece(name));
            }
        }
    }

    fn string(&mut self, text: &[u8], offset: usize) {
        for name in classes_in_string(text) {
            if self.in_strings.insert(name.clone()) {
                let import = Import::new(&name, Form::Qualified, offset);
                self.facts.imports.push(Import { need: Need::Incidental, ..import });
            }
        }
    }

    fn mention(&mut self, word: &'t [u8], previous: Token, tokens: &mut Tokens<'t>, offset: usize) {
        let mut words = tokens.dotted(word);
        if !words.iter().any(|word| is_capitalized(word))
            && let Some((at, class)) = class_after_annotations(tokens)
        {
            self.qualified_class_at = Some(at);
            words.push(class);
        }
        self.select_members(&words);
        self.facts.has_hidden_imports |=
            words.last().is_some_and(|last| loads_by_computed_name(last, tokens));
        self.facts.has_hidden_imports |=
            matches!(words[..], [b"Class", b"forName", ..] | [b"ServiceLoader", _, ..]);
        let (name, form) = match words.iter().position(|word| is_capitalized(word)) {
            Some(0) if words.len() == 1 && is_declared_here(previous, tokens.peek()) => {
                self.bound.insert(word);
                return;
            }
            Some(0) if !DATA.implicit.contains(&String::from_utf8_lossy(word)) => {
                (word.to_vec(), Form::Simple)
            }
            Some(class @ 1..) if !matches!(word, b"this" | b"super") => {
                (words[..=class].join(&b'.'), Form::Qualified)
            }
            _ => return,
        };
        if !self.mentioned.contains(&name) {
            self.facts.imports.push(Import::new(&name, form, offset));
            self.mentioned.insert(name);
        }
    }
}

/// Whether `method` loads a class, and the arguments that follow are more than one string.
fn loads_by_computed_name(method: &[u8], tokens: &Tokens) -> bool {
    if method != b"loadClass" {
        return false;
    }
    let next = Vec::from_iter(tokens.clone().take(3).map(|(_, token)| token));
    !matches!(next[..], [Token::Symbol(b'('), Token::String(_), Token::Symbol(b')')])
}

/// For tokens that have passed `a.b.` of `a.b.@Note(1) C`: the offset and the name of `C`.
fn class_after_annotations<'t>(tokens: &Tokens<'t>) -> Option<(usize, &'t [u8])> {
    if !tokens.has_passed(b'.') {
        return None;
    }
    let mut ahead = tokens.clone();
    while ahead.eat(Token::Symbol(b'@')) {
        dotted_name(&mut ahead);
        let mut depth = usize::from(ahead.eat(Token::Symbol(b'(')));
        while depth > 0 {
            match ahead.next()?.1 {
                Token::Symbol(b'(') => depth += 1,
                Token::Symbol(b')') => depth -= 1,
                Token::Symbol(b';') => return None,
                _ => {}
            }
        }
    }
    match ahead.next()? {
        (offset, Token::Word(class)) => Some((offset, class)),
        _ => None,
    }
}

/// Whether the word between these tokens is a variable that is given a value, or a bounded type parameter.
fn is_declared_here(previous: Token, next: Option<Token>) -> bool {
    match next {
        Some(Token::Symbol(b'=')) => {
            matches!(previous, Token::Word(_) | Token::Symbol(b'>' | b']'))
        }
        Some(Token::Word(b"extends")) => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deps::facts::scan_file;
    use crate::languages::jvm::Java;
    use crate::languages::shared::imported_names;

    #[test]
    fn an_import_names_its_top_level_class() {
        let text = b"import a.B.Inner; import static c.D.round; import static e.F.*; import g.h.*;";
        let found: Vec<_> =
            scan_file(&Java, "A", text).imports.into_iter().map(|it| (it.name, it.form)).collect();
        let plain = |name: &str| (name.to_string(), Form::Plain);
        assert_eq!(
            found,
            [plain("a.B"), plain("c.D"), plain("e.F"), ("g.h".into(), Form::Wildcard)]
        );
    }

    #[test]
    fn code_names_classes_without_an_import() {
        let text = "package p; import q.Known; @Marker class A<T extends Base> { Known k; Peer.Inner i; Nested n; T t;
                    int MAX = x.y.Far.make().Field; String s = \"No\" + '\"' + \"\"\"\n\" No\"\"\"; /* No */
                    Object o = A.class; class Nested {} }";
        assert_eq!(imported_names(&Java, text), ["q.Known", "Marker", "Base", "Peer", "x.y.Far"]);
    }

    #[test]
    fn the_package_and_its_top_level_classes_are_found() {
        let facts = scan_file(
            &Java,
            "A",
            b"package a.b; public class A { enum In {} } record B() {} @interface C {}",
        );
        assert_eq!(facts.names.namespace, "a.b");
        assert_eq!(facts.names.definitions, ["A", "B", "C"]);
    }

    #[test]
    fn an_annotation_may_stand_inside_a_qualified_type() {
        let text = "import module java.base; class A { a.b.@Maybe C c; d.e.@f.G(h = (1)) @I J j; K.@L M m; }";
        let expected = ["a.b.C", "Maybe", "d.e.J", "f.G", "I", "K", "L", "M"];
        assert_eq!(imported_names(&Java, text), expected);
    }

    #[test]
    fn reflection_is_noticed() {
        assert!(
            scan_file(&Java, "A", b"class A { Object o = Class.forName(name); }")
                .has_hidden_imports
        );
    }
}
