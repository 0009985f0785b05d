//! `#include` and `#import` in C, C++ and Objective-C, with the `#if` around them.

use bstr::ByteSlice;

use super::data::DATA;
use crate::deps::facts::{FileFacts, Form, Guard, Import};
use crate::languages::shared::lexing::{is_word_byte, skip_past, skip_string, skip_while};

pub fn scan(text: &[u8]) -> FileFacts {
    // Includes stand at the top, so most of a file is never lexed.
    let Some(last) =
        memchr::memrchr_iter(b'#', text).find(|&hash| may_start_include(&text[hash + 1..]))
    else {
        return FileFacts::default();
    };
    let mut directives = Directives::default();
    let (mut at, mut starts_line) = (0, true);
    while at <= last {
        let (byte, start) = (text[at], at);
        at += 1;
        match byte {
            b'\n' => starts_line = true,
            b' ' | b'\t' | b'\r' | b'\x0C' => {}
            b'/' if text.get(at) == Some(&b'/') => at = line_end(text, at),
            b'/' if text.get(at) == Some(&b'*') => at = skip_past(text, at + 1, b"*/"),
            b'#' if starts_line => {
                let line;
                (line, at) = directive_line(text, at);
                directives.read(line.trim_ascii(), start);
            }
            _ => (at, starts_line) = (skip_code(text, start), false),
        }
    }
    directives.facts
}

fn may_start_include(after_hash: &[u8]) -> bool {
    let rest = after_hash.trim_ascii_start();
    [&b"include"[..], b"import", b"/*", b"\\"].iter().any(|start| rest.starts_with(start))
}

/// The offset of the next line ending that no backslash continues.
fn line_end(text: &[u8], start: usize) -> usize {
    let is_continued = |end: usize| text[..end].ends_with(b"\\") || text[..end].ends_with(b"\\\r");
    let mut ends = memchr::memchr_iter(b'\n', &text[start..]).map(|distance| start + distance);
    ends.find(|&end| !is_continued(end)).unwrap_or(text.len())
}

/// Passes one word, number, literal or symbol.
fn skip_code(text: &[u8], start: usize) -> usize {
    match text[start] {
        quote @ (b'"' | b'\'') => skip_string(text, start + 1, &[quote]),
        b'0'..=b'9' => skip_while(text, start, |byte| is_word_byte(byte) || byte == b'\''),
        byte if is_word_byte(byte) => {
            let end = skip_while(text, start, is_word_byte);
            let is_raw = matches!(&text[start..end], b"R" | b"LR" | b"uR" | b"UR" | b"u8R");
            if is_raw && text.get(end) == Some(&b'"') {
                skip_raw_string(text, end + 1)
            } else {
                end
            }
        }
        _ => start + 1,
    }
}

fn skip_raw_string(text: &[u8], start: usize) -> usize {
    const LONGEST_DELIMITER: usize = 16;
    match text[start..].iter().take(LONGEST_DELIMITER + 1).position(|&byte| byte == b'(') {
        Some(length) => {
            skip_past(text, start + length, &[b")", &text[start..start + length], b"\""].concat())
        }
        None => start,
    }
}

/// The directive at `start` without its comments and continuations, and the offset of its end.
fn directive_line(text: &[u8], start: usize) -> (Vec<u8>, usize) {
    let (mut line, mut at) = (Vec::with_capacity(80), start);
    loop {
        match text[at..] {
            [] | [b'\n', ..] => return (line, at),
            [b'\\', b'\n', ..] => at += 2,
            [b'\\', b'\r', b'\n', ..] => at += 3,
            [b'/', b'/', ..] => return (line, line_end(text, at)),
            [b'/', b'*', ..] => {
                at = skip_past(text, at + 2, b"*/");
                line.push(b' ');
            }
            _ => {
                let end = skip_code(text, at);
                line.extend(&text[at..end]);
                at = end;
            }
        }
    }
}

/// An `#if` that has not met its `#endif`.
struct Conditional {
    outside: Guard,
    /// Whether an earlier branch was taken.
    taken: Guard,
    branch: Guard,
}

#[derive(Default)]
struct Directives {
    facts: FileFacts,
    open: Vec<Conditional>,
    /// The macro that the previous directive tested to be undefined.
    tested: Option<Vec<u8>>,
    seen: usize,
}

impl Directives {
    fn guard(&self) -> Guard {
        self.open.last().map_or(Guard::ALWAYS, |open| open.outside & !open.taken & open.branch)
    }

    fn read(&mut self, line: &[u8], offset: usize) {
        let (name, rest) = line.split_at(skip_while(line, 0, is_word_byte));
        let (rest, tested) = (rest.trim_ascii(), self.tested.take());
        self.seen += usize::from(name != b"pragma");
        match name {
            b"include" | b"include_next" | b"import" => self.include(rest, offset),
            b"if" | b"ifdef" | b"ifndef" => {
                let branch = condition(&name[2..], rest);
                self.open.push(Conditional { outside: self.guard(), taken: Guard::NEVER, branch });
                let negated = rest.strip_prefix(b"!").and_then(defined_macro);
                self.tested =
                    if name == b"ifndef" { Some(rest) } else { negated }.map(<[u8]>::to_vec);
            }
            b"elif" | b"elifdef" | b"elifndef" => self.next_branch(condition(&name[4..], rest)),
            b"else" => self.next_branch(Guard::ALWAYS),
            b"endif" => drop(self.open.pop()),
            b"define" => {
                let (defined, value) = rest.split_at(skip_while(rest, 0, is_word_byte));
                let is_include_guard =
                    tested.as_deref() == Some(defined) && (value.is_empty() || self.seen == 2);
                if let Some(open) = self.open.last_mut().filter(|_| is_include_guard) {
                    open.branch = Guard::ALWAYS;
                }
            }
            _ => {}
        }
    }

    fn next_branch(&mut self, branch: Guard) {
        if let Some(open) = self.open.last_mut() {
            (open.taken, open.branch) = (open.taken | open.branch, branch);
        }
    }

    fn include(&mut self, operand: &[u8], offset: usize) {
        let (form, name) = match operand {
            [b'"', rest @ ..] => (Form::Plain, rest.split_once_str("\"")),
            [b'<', rest @ ..] => (Form::Angled, rest.split_once_str(">")),
            _ => (Form::Plain, None),
        };
        let guard = self.guard();
        match name {
            Some((name, _)) => {
                self.facts.imports.push(Import { guard, ..Import::new(name, form, offset) })
            }
            None => self.facts.has_hidden_imports |= guard != Guard::NEVER,
        }
    }
}

/// `suffix` is what follows `if` in the directive's name.
fn condition(suffix: &[u8], operand: &[u8]) -> Guard {
    match suffix {
        b"def" => is_defined(operand),
        b"ndef" => !is_defined(operand),
        _ => Guard::parse(operand, &|atom| match atom {
            b"0" | b"false" => Guard::NEVER,
            b"1" | b"true" => Guard::ALWAYS,
            _ => is_defined(defined_macro(atom).unwrap_or(atom)),
        }),
    }
}

/// The `X` of `defined(X)`.
fn defined_macro(text: &[u8]) -> Option<&[u8]> {
    let operand = text.trim_ascii().strip_prefix(b"defined")?.trim_ascii();
    Some(
        operand
            .strip_prefix(b"(")
            .and_then(|inner| inner.strip_suffix(b")"))
            .unwrap_or(operand)
            .trim_ascii(),
    )
}

fn is_defined(name: &[u8]) -> Guard {
    let name = str::from_utf8(name).unwrap_or_default();
    let Some(systems) = DATA.macros.get(name) else { return Guard::UNKNOWN };
    let guard = Guard::of_systems(|system| systems.contains(&system.name));
    if DATA.optional_macros.contains(name) { guard & Guard::UNKNOWN } else { guard }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deps::facts::Systems;
    use crate::deps::facts::scan_file;
    use crate::languages::cc::Cc;
    use crate::languages::shared::imported_names;

    fn guards(text: &str) -> Vec<Guard> {
        scan_file(&Cc, "a.h", text.as_bytes()).imports.iter().map(|import| import.guard).collect()
    }

    #[test]
    fn every_spelling_of_an_include() {
        let text =
            "#include<a.h>\n  #  include \"b//c.h\" // x\n/* c */ # /* d */ import \\\n \"d.h\"";
        assert_eq!(imported_names(&Cc, text), ["a.h", "b//c.h", "d.h"]);
    }

    #[test]
    fn comments_and_literals_hide_includes() {
        let text = "/*\n#include \"no.h\"\n*/ // \\\n#include \"no.h\"\nauto s = u8R\"x(\n)\"\n#include \"no.h\"\n)x\";\n\
                    char q = '\"'; int n = 1'000; auto t = \"/*\";\n#error don't\n#include \"yes.h\"\n";
        assert_eq!(imported_names(&Cc, text), ["yes.h"]);
    }

    #[test]
    fn dead_branches_are_skipped() {
        let text = "#if 0\n#if X\n#include \"no.h\"\n#endif\n#elif 1\n#include \"yes.h\"\n#else\n#include \"no.h\"\n#endif";
        assert_eq!(imported_names(&Cc, text), ["yes.h"]);
    }

    #[test]
    fn an_include_guard_is_no_condition() {
        assert_eq!(guards("#ifndef A_H\n#define A_H 1\n#include <a>\n#endif"), [Guard::ALWAYS]);
        assert_eq!(guards("#if !defined(A_H)\n#define A_H\n#include <a>\n#endif"), [Guard::ALWAYS]);
        assert_eq!(guards("#ifndef NDEBUG\n#include <a>\n#endif"), [Guard::UNKNOWN]);
    }

    #[test]
    fn platform_macros_give_systems() {
        let windows = Guard::on(Systems::matching(|system| system.name == "windows"));
        let text = "#if defined(_WIN32)\n#include <a>\n#elif FAST\n#include <b>\n#endif\n#ifndef _WIN32\n#include <c>";
        assert_eq!(guards(text), [windows, !windows & Guard::UNKNOWN, !windows]);
    }

    #[test]
    fn a_computed_include_is_noticed() {
        assert!(scan_file(&Cc, "a.cc", b"#include CONFIG_HEADER\n").has_hidden_imports);
    }
}
