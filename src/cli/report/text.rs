//! A finding, for people.

use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};

use crate::cli::paths;
use crate::cli::terminal::{Palette, printable};
use crate::diagnostic::{Finding, Passage, Related};
use crate::syntax::Position;

pub const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const MARGIN: Style = AnsiColor::Blue.on_default().bold();

/// Only the first line starts with `path:line:column`, so that a tool counts each finding once.
pub fn render(finding: &Finding, palette: Palette) -> String {
    let Finding { file, severity, code, .. } = finding;
    let accent = palette.pick(if severity.is_error() { ERROR } else { WARNING });
    let (bold, margin) = (palette.pick(Style::new().bold()), palette.pick(MARGIN));
    let (place, message) = (place(file, finding.position()), printable(&finding.message));
    let severity = severity.name();
    let mut lines =
        vec![format!("{bold}{place}{bold:#}: {accent}{severity}{accent:#}: {message} [{code}]")];
    let renderer = match palette.is_coloured {
        true => Renderer::styled().error(accent).line_num(MARGIN).context(MARGIN),
        false => Renderer::plain(),
    };
    if let Some(passage) = &finding.passage {
        lines.extend(underlined(passage, AnnotationKind::Primary, &renderer));
    }
    for Related { file, passage, message } in &finding.related {
        let (place, message) = (self::place(file, passage.start), printable(message));
        lines.push(format!("  {margin}note{margin:#}: {place}: {message}"));
        lines.extend(underlined(passage, AnnotationKind::Context, &renderer));
    }
    if let Some(help) = &finding.help {
        let help: Vec<_> = help.lines().map(printable).collect();
        lines.push(format!("  {margin}help{margin:#}: {}", help.join("\n        ")));
    }
    lines.join("\n")
}

fn place(file: &Path, position: Position) -> String {
    format!("{}:{}:{}", paths::in_log(file), position.line, position.column)
}

/// The source line, and the line of marks below it.
fn underlined(passage: &Passage, kind: AnnotationKind, renderer: &Renderer) -> Vec<String> {
    let Some(excerpt) = &passage.excerpt else { return Vec::new() };
    let [before, marked, after] =
        [&excerpt.before, &excerpt.marked, &excerpt.after].map(|piece| printable(piece));
    let snippet = Snippet::source(format!("{before}{marked}{after}"))
        .line_start(passage.start.line as usize)
        .annotation(kind.span(before.len()..before.len() + marked.len()));
    let rendered = renderer.render(&[Group::with_level(Level::ERROR).element(snippet)]);
    // The first line is an empty margin, which would set the source apart from a title.
    rendered.lines().skip(1).map(|line| format!("  {line}")).collect()
}

#[cfg(test)]
mod tests {
    use bstr::ByteSlice;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::diagnostic::{Code, Severity};
    use crate::syntax::{LineIndex, Span};

    fn rendered(text: &[u8], span: Span) -> String {
        let finding = Finding::new("f", Severity::Error, Code::Syntax, "m");
        render(&finding.at(text, &LineIndex::new(text), span), Palette::PLAIN)
    }

    #[track_caller]
    fn check(text: impl AsRef<[u8]>, marked: &str, wanted: [&str; 3]) {
        let start = text.as_ref().find(marked).unwrap();
        let found = rendered(text.as_ref(), Span::new(start, start + marked.len()));
        let head = format!("f:{}: error: m [syntax]", wanted[0]);
        assert_eq!(found, [&head, wanted[1], wanted[2]].join("\n"));
    }

    #[test]
    fn the_marks_stand_below_the_span() {
        check("a = bad\n", "bad", ["1:5", "  1 | a = bad", "    |     ^^^"]);
        check("\n日本 = bad", "bad", ["2:6", "  2 | 日本 = bad", "    |        ^^^"]);
        check("a = 日本", "日本", ["1:5", "  1 | a = 日本", "    |     ^^^^"]);
        check("e\u{301} = bad", "bad", ["1:6", "  1 | e\u{301} = bad", "    |     ^^^"]);
        check("\ta =\tbad", "bad", ["1:6", "  1 |     a =    bad", "    |            ^^^"]);
        check(b"\xE9\xE8 = bad\r\n", "bad", ["1:6", "  1 | éè = bad", "    |      ^^^"]);
        check("\u{FEFF}a = bad", "bad", ["1:5", "  1 | a = bad", "    |     ^^^"]);
        check("\x1b = bad", "bad", ["1:5", r"  1 | \u{1b} = bad", "    |          ^^^"]);
    }

    #[test]
    fn of_several_lines_the_first_is_marked() {
        check("a = f(\n  1)", "f(\n  1)", ["1:5", "  1 | a = f(", "    |     ^^"]);
    }

    #[test]
    fn a_long_line_is_cut_around_the_span() {
        let text = format!("{0}bad{0}", "é ".repeat(5000));
        let found = rendered(text.as_bytes(), Span::new(15000, 15003));
        let lines: Vec<Vec<char>> = found.lines().map(|line| line.chars().collect()).collect();
        assert!(found.starts_with("f:1:10001: ") && lines[1].len() < 200, "{found}");
        let marked = lines[1].iter().zip(&lines[2]).filter(|&(_, &mark)| mark == '^');
        assert_eq!(marked.map(|(character, _)| character).collect::<String>(), "bad");
    }

    proptest! {
        #![proptest_config(Config {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::with_cases(1000)
        })]

        #[test]
        fn any_span_of_any_bytes_is_shown_without_control_characters(
            runs in prop::collection::vec((0..PIECES.len(), run_length()), 0..6),
            ends in any::<[prop::sample::Index; 2]>(),
        ) {
            let pieces = runs.iter().flat_map(|&(at, times)| PIECES[at].repeat(times));
            let text = Vec::from_iter(pieces);
            let [a, b] = ends.map(|end| end.index(text.len() + 1));
            let found = rendered(&text, Span::new(a.min(b), a.max(b)));
            prop_assert!(found.lines().count() <= 3, "{found}");
            prop_assert!(!found.contains(|c: char| c.is_control() && c != '\n'), "{found}");
        }
    }

    /// The long runs make lines that have to be cut.
    fn run_length() -> impl Strategy<Value = usize> {
        prop_oneof![1..3usize, 1..300usize]
    }

    const PIECES: [&[u8]; 11] = [
        b"a",
        b" ",
        b"\t",
        b"\n",
        b"\r",
        b"\x1b",
        b"\xA9",
        "日".as_bytes(),
        "\u{301}".as_bytes(),
        "\u{FEFF}".as_bytes(),
        "\u{202E}".as_bytes(),
    ];
}
