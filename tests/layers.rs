//! The shape of `src/`: the order of its layers, and that only `src/languages/` names a language.
//! Comments and test code are free of both rules.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

/// Each may use those before it.
const LAYERS: [&str; 17] = [
    "syntax",
    "label",
    "diagnostic",
    "files",
    "config",
    "semantic",
    "format",
    "edit",
    "workspace",
    "deps",
    "languages",
    "lint",
    "passes",
    "compat",
    "lsp",
    "cli",
    "bin",
];

/// These use no layer, and serve all.
const BASICS: [&str; 3] = ["cache", "memory", "text"];

/// These stand above every layer.
const ENTRY_POINTS: [&str; 2] = ["lib", "fuzzing"];

/// Languages, and their package managers.
const LANGUAGE_WORDS: &str = "cc cpp cxx objc go golang java javatests jvm kotlin kt scala maven \
    proto protobuf py python pip pypi rust js javascript ts typescript npm";

/// Words that are no knowledge of a language, and where.
const HARMLESS_WORDS: [(&str, &str); 7] = [
    // Markdown has no name for Starlark.
    ("lsp/features/hover.rs", "python"),
    // "Go to" a target.
    ("lsp/features/actions.rs", "go"),
    // Their flags have the syntax of Go's `flag` package.
    ("compat/mod.rs", "go"),
    ("compat/buildifier/", "go"),
    ("compat/buildozer/", "go"),
    // The flag `-output_proto`.
    ("compat/buildozer/", "proto"),
    // The help's example of a kind.
    ("cli/buildozer/edit.rs", "cc"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Word,
    String,
    Symbol,
}

#[derive(Clone, Copy)]
struct Token<'s> {
    kind: Kind,
    text: &'s str,
    line: usize,
}

/// The length of the string literal that `rest` starts with, if it does.
fn string_length(rest: &str) -> Option<usize> {
    let unprefixed = rest.strip_prefix(['b', 'c']).unwrap_or(rest);
    if let Some(raw) = unprefixed.strip_prefix('r') {
        let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
        let body = raw[hashes.len()..].strip_prefix('"')?;
        return Some(
            rest.len() - body.len() + body.find(&format!("\"{hashes}"))? + 1 + hashes.len(),
        );
    }
    let body = unprefixed.strip_prefix('"')?;
    let mut is_escaped = false;
    let end = body.find(|next| {
        let is_end = next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        is_end
    })?;
    Some(rest.len() - body.len() + end + 1)
}

/// The length of the character literal that `rest` starts with. A lifetime is none.
fn character_length(rest: &str) -> Option<usize> {
    let body = rest.strip_prefix('\'')?;
    if body.starts_with('\\') {
        return Some(body[2..].find('\'')? + "'\\x'".len());
    }
    let length = body.chars().next()?.len_utf8();
    body[length..].starts_with('\'').then_some(length + 2)
}

fn tokens(source: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest, mut line) = (Vec::new(), source, 1);
    let is_word = |next: char| next.is_alphanumeric() || next == '_';
    while let Some(first) = rest.chars().next() {
        let (kind, length) = if rest.starts_with("//") {
            (None, rest.find('\n').unwrap_or(rest.len()))
        } else if rest.starts_with("/*") {
            (None, rest.find("*/").map_or(rest.len(), |end| end + 2))
        } else if let Some(length) = string_length(rest) {
            (Some(Kind::String), length)
        } else if let Some(length) = character_length(rest) {
            (None, length)
        } else if is_word(first) {
            (Some(Kind::Word), rest.find(|next| !is_word(next)).unwrap_or(rest.len()))
        } else if rest.starts_with("::") {
            (Some(Kind::Symbol), 2)
        } else {
            ((!first.is_whitespace()).then_some(Kind::Symbol), first.len_utf8())
        };
        let text;
        (text, rest) = rest.split_at(length);
        tokens.extend(kind.map(|kind| Token { kind, text, line }));
        line += text.matches('\n').count();
    }
    tokens
}

fn starts_with(tokens: &[Token], code: &str) -> bool {
    let wanted = self::tokens(code);
    tokens.iter().map(|token| token.text).take(wanted.len()).eq(wanted.iter().map(|it| it.text))
}

/// How many tokens the item, field or statement at the start of `tokens` has.
fn item_length(tokens: &[Token]) -> usize {
    let mut head = tokens.iter().take_while(|token| !matches!(token.text, "," | ";" | "{"));
    // A comma ends a field, but not generic parameters.
    let is_item = head.any(|token| matches!(token.text, "fn" | "impl" | "struct"));
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth <= 0 && (matches!(token.text, ";" | "}") || token.text == "," && !is_item)
    });
    end.map_or(tokens.len(), |end| end + 1)
}

fn without_tests<'s>(mut rest: &[Token<'s>]) -> Vec<Token<'s>> {
    let mut kept = Vec::new();
    while let Some(&first) = rest.first() {
        let is_test = first.text == "#"
            && ["#[cfg(test)]", "#[cfg(any(test,"].iter().any(|mark| starts_with(rest, mark));
        kept.extend((!is_test).then_some(first));
        rest = &rest[if is_test { item_length(rest) } else { 1 }..];
    }
    kept
}

struct File {
    /// From `src/`.
    path: String,
    source: String,
}

impl File {
    fn new(path: &str, source: &str) -> File {
        File { path: path.into(), source: source.into() }
    }

    fn code(&self) -> Vec<Token<'_>> {
        without_tests(&tokens(&self.source))
    }

    /// `["a", "b"]` for `a/b.rs` and for `a/b/mod.rs`.
    fn module(&self) -> Vec<&str> {
        let names = self.path.trim_end_matches(".rs").split('/');
        names.filter(|&name| name != "mod" && name != "lib").collect()
    }
}

/// The files of the library, found by following `mod`, so that those of tests are left out.
fn library() -> Vec<File> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut files, mut pending) = (Vec::new(), vec!["lib.rs".to_owned()]);
    while let Some(path) = pending.pop() {
        let file = File::new(&path, &fs::read_to_string(root.join(&path)).unwrap());
        for item in file.code().windows(3).filter(|it| it[0].text == "mod" && it[2].text == ";") {
            let child = [file.module(), vec![item[1].text]].concat().join("/");
            let candidates = [format!("{child}.rs"), format!("{child}/mod.rs")];
            pending.push(candidates.into_iter().find(|path| root.join(path).is_file()).unwrap());
        }
        files.push(file);
    }
    files
}

/// Follows the path or group of paths at the start of `tokens`, from the module `base`. Notes the
/// top-level module in which each one ends, and gives the tokens after it.
fn resolve<'t, 's>(
    mut tokens: &'t [Token<'s>],
    mut base: Vec<&'s str>,
    tops: &mut Vec<&'s str>,
) -> &'t [Token<'s>] {
    while let [first, rest @ ..] = tokens {
        tokens = rest;
        match first.text {
            "crate" => base.clear(),
            "super" => drop(base.pop()),
            "self" => {}
            "{" => {
                while let [next, rest @ ..] = tokens {
                    tokens = match next.text {
                        "}" => return rest,
                        "," => rest,
                        "as" => &rest[1..],
                        _ => resolve(tokens, base.clone(), tops),
                    };
                }
            }
            name => base.push(name),
        }
        match tokens {
            [next, rest @ ..] if next.text == "::" => tokens = rest,
            _ => break,
        }
    }
    tops.extend(base.first());
    tokens
}

fn rank(module: &str) -> Option<usize> {
    let order: Vec<_> = BASICS.iter().chain(&LAYERS).chain(&ENTRY_POINTS).collect();
    order.iter().position(|&&name| name == module)
}

fn layer_faults(file: &File) -> Vec<String> {
    let (code, mut module) = (file.code(), file.module());
    let own = module.first().copied().unwrap_or("lib");
    let Some(own_rank) = rank(own) else { return vec![format!("{}: in no layer", file.path)] };
    let (mut faults, mut rest) = (Vec::new(), &code[..]);
    // For each open brace, whether it is that of a `mod`.
    let mut braces = Vec::new();
    while let [first, after @ ..] = rest {
        match (first.text, after) {
            ("crate" | "super", [next, ..]) if next.text == "::" => {
                let mut tops = Vec::new();
                rest = resolve(rest, module.clone(), &mut tops);
                tops.retain(|top| rank(top).is_none_or(|rank| rank > own_rank));
                let at = format!("{}:{}", file.path, first.line);
                faults.extend(tops.iter().map(|top| format!("{at}: {own} uses {top}")));
                continue;
            }
            ("mod", [name, brace, body @ ..]) if brace.text == "{" => {
                module.push(name.text);
                braces.push(true);
                rest = body;
                continue;
            }
            ("{", _) => braces.push(false),
            ("}", _) => {
                let closes_module = braces.pop() == Some(true);
                module.truncate(module.len() - usize::from(closes_module));
            }
            _ => {}
        }
        rest = after;
    }
    faults
}

/// For `JavaScanner` and for `java_scanner`: `java` and `scanner`.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (previous, next) in " ".chars().chain(text.chars()).zip(text.chars()) {
        spaced.extend((previous.is_lowercase() && next.is_uppercase()).then_some(' '));
        spaced.push(if next.is_alphanumeric() { next.to_ascii_lowercase() } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn language_faults(file: &File) -> Vec<String> {
    let known: HashSet<_> = LANGUAGE_WORDS.split_whitespace().collect();
    let mut faults = Vec::new();
    for token in file.code().iter().filter(|token| token.kind != Kind::Symbol) {
        // In a sentence, "go" is a verb.
        let text = token.text.replace(" go ", " ").replace(" go,", " ").replace(" go.", " ");
        let is_excused = |word: &str| {
            HARMLESS_WORDS.iter().any(|&(start, own)| file.path.starts_with(start) && own == word)
        };
        for word in words(&text) {
            if known.contains(word.as_str()) && !is_excused(&word) {
                faults.push(format!("{}:{}: names {word}", file.path, token.line));
            }
        }
    }
    faults
}

#[test]
fn a_layer_uses_only_those_before_it() {
    let files = library();
    assert!(files.iter().any(|file| file.path == "workspace/eval/value.rs"));
    let faults: Vec<_> = files.iter().flat_map(layer_faults).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn only_the_languages_folder_names_a_language() {
    let mut files = library();
    files.retain(|file| !file.path.starts_with("languages/"));
    let faults: Vec<_> = files.iter().flat_map(language_faults).collect();
    assert!(faults.is_empty(), "move this to src/languages/ or config/:\n{}", faults.join("\n"));
}

#[test]
fn every_way_to_reach_a_later_layer_is_seen() {
    let faults = |source| layer_faults(&File::new("files/a/b.rs", source));
    for source in [
        "use crate::cli::Mode;",
        "use crate::{label::{self, Label as L}, cli::{Mode}};",
        "use super::super::super::cli;",
        "use super::{c, super::{super::cli::Mode}};",
        "fn f() { g('\"', '\\''); crate::cli::run::<u8>() }",
        "mod inner { fn f() {} } use super::super::super::cli;",
        "#[cfg(test)] fn f<A, B>() {} use crate::cli;",
    ] {
        assert_eq!(faults(source), ["files/a/b.rs:1: files uses cli"], "{source}");
    }
    for source in [
        "use crate::{label, text::decode}; use super::super::cli;",
        "mod inner { use super::super::super::cli; }",
        "// crate::cli\nconst A: &str = r#\"\" crate::cli\"#;",
        "#[cfg(test)] mod tests { use crate::cli; }",
    ] {
        assert_eq!(faults(source), [""; 0], "{source}");
    }
}

#[test]
fn a_language_is_seen_in_names_and_strings() {
    let count = |source| language_faults(&File::new("passes/a.rs", source)).len();
    assert_eq!(count("fn is_java(_: GoScanner) { f(\"{}.py\", b\"cc_test\", \"go\") }"), 5);
    assert_eq!(count("// Java\nfn copy(pipe: Good) { f(\"it cannot go there\") }"), 0);
    assert_eq!(count("#[cfg(test)] mod tests { fn java() {} }"), 0);
}
