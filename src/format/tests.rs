//! What holds for every input. Examples of each rewrite are in `golden/`.

use bstr::ByteSlice;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::syntax::generator::program;
use crate::syntax::{MAX_NESTING, tokenize};

const TYPES: [FileType; 5] =
    [FileType::Build, FileType::Workspace, FileType::Module, FileType::Bzl, FileType::Generic];

fn style(file_type: FileType) -> Style<'static> {
    Style::new(file_type, FormatConfig::builtin())
}

fn formatted(source: &str, file_type: FileType) -> String {
    let result = format(source.as_bytes(), style(file_type));
    result.unwrap_or_else(|error| panic!("{error:?} in\n{source}")).to_str_lossy().into_owned()
}

/// The generator numbers its comments, so they can be found without the lexer.
fn numbered_comments(text: &str) -> Vec<&str> {
    let comments = text.lines().filter_map(|line| Some(&line[line.rfind("# ")?..]));
    let mut comments: Vec<_> =
        comments.filter(|comment| !comment.starts_with("# no comment")).collect();
    comments.sort_unstable();
    comments
}

fn programs() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<u8>(), 0..600).prop_map(|choices| program(&choices))
}

/// Whether the tokens are in order, with nothing but white space and continuations between them.
fn is_lossless(source: &[u8]) -> bool {
    let mut end = source.len() - crate::text::without_bom(source).len();
    let is_blank =
        |gap: &[u8]| gap.replace("\\\r\n", "").replace("\\\n", "").trim_ascii().is_empty();
    tokenize(source).iter().all(|token| {
        let gap = std::mem::replace(&mut end, token.span.end as usize)..token.span.start as usize;
        source.get(gap).is_some_and(is_blank)
    }) && end == source.len()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// The meaning is compared inside `format`, and the test below shows that comparison at work.
    #[test]
    fn formatting_is_stable_and_keeps_comments_and_meaning(source in programs(), kind in 0..TYPES.len()) {
        let once = formatted(&source, TYPES[kind]);
        prop_assert_eq!(numbered_comments(&once), numbered_comments(&source));
        prop_assert_eq!(&formatted(&once, TYPES[kind]), &once);
    }

    #[test]
    fn line_endings_and_a_byte_order_mark_change_nothing_else(source in programs(), kind in 0..TYPES.len()) {
        let from_windows = formatted(&format!("\u{FEFF}{}", source.replace('\n', "\r\n")), TYPES[kind]);
        prop_assert_eq!(from_windows, formatted(&source, TYPES[kind]).replace('\n', "\r\n"));
    }

    #[test]
    fn code_that_is_switched_off_keeps_its_bytes(source in programs(), kind in 0..TYPES.len()) {
        let region = format!("# buildfmt: off\nx\n{}\n# buildfmt: on\n", source.replace("buildfmt: on", "note"));
        prop_assert_eq!(formatted(&format!("a=1\n\n{region}\nb=2"), TYPES[kind]), format!("a = 1\n\n{region}\nb = 2\n"));
    }

    #[test]
    fn tokens_and_gaps_give_back_the_bytes_of_damaged_code(
        source in programs(),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
    ) {
        let mut source = source.into_bytes();
        damage.iter().for_each(|(place, byte)| source.insert(place.index(source.len() + 1), *byte));
        prop_assert!(is_lossless(&source));
        prop_assert!(!matches!(format(&source, style(FileType::Build)), Err(FormatError::SelfCheck(_))));
    }
}

#[test]
fn the_self_check_refuses_wrong_output() {
    let check = |original: &str, result: &str| {
        let [original, result] = [original, result].map(|text| parse(text.as_bytes()).unwrap());
        self_check::compare(&original, &result, style(FileType::Build))
    };
    for (original, result) in
        [("a  # b", "a"), ("a  # b\n# b", "a  # b"), ("a", "a  # b"), ("a  # b", "a  # c")]
    {
        assert_eq!(check(original, result), Err(Fault::CommentsChanged), "{original}");
    }
    for (original, result) in [
        ("f(deps = ['a', 'b'])", "f(deps = ['a'])"),
        ("f(copts = ['b', 'a'])", "f(copts = ['a', 'b'])"),
        ("f(copts = ['a', 'a'])", "f(copts = ['a'])"),
        ("genrule(srcs = ['b', 'a'])", "genrule(srcs = ['a', 'b'])"),
        ("f(deps = ['//a:b'])", "f(deps = ['//a'])"),
        ("f(cmd = '//a:a')", "f(cmd = '//a')"),
        ("f(deps = a, srcs = b)", "f(deps = b, srcs = a)"),
        ("f(a, b)", "f(b, a)"),
        ("f(*a)", "f(**a)"),
        ("x = (a + b) * c", "x = a + b * c"),
        ("x = a - b", "x = a + b"),
        ("x = (a,)", "x = (a)"),
        ("x = -a", "x = a"),
        ("x += 1", "x = 1"),
        ("x = 0755", "x = 755"),
        ("x = r'\\n'", "x = '\\n'"),
        ("x = b'a'", "x = 'a'"),
        ("x = a[1:]", "x = a[:1]"),
        ("a\nb", "b\na"),
        ("if a:\n  b\n  c", "if a:\n  b\nc"),
        ("load('a', 'x', 'y')", "load('a', 'x')"),
        ("load('a', 'x')\nload('b', 'x')", "load('b', 'x')\nload('a', 'x')"),
        ("load('a', 'x')\nx()\nload('b', 'x')", "load('a', 'x')\nload('b', 'x')\nx()"),
    ] {
        assert_eq!(check(original, result), Err(Fault::MeaningChanged), "{original}");
    }
    assert_eq!(
        check(
            "f(deps = (['//b:b', 'a', 'a']), name = 0755)",
            "f(name = 0o755, deps = ['a', '//b'])"
        ),
        Ok(())
    );
}

/// Recursion would overflow the small stack of a test on these.
#[test]
fn long_chains_need_no_stack() {
    for link in [" + ['a']", ".b(srcs = 1)", " if p else q", "[0]", "; x"] {
        let text = formatted(&format!("x=a{}", link.repeat(20_000)), FileType::Build);
        assert!(text.starts_with("x = a") && text.len() > 20_000 * 3, "{link}");
    }
    let branches = formatted(&format!("if a: b\n{}", "elif c: d\n".repeat(20_000)), FileType::Bzl);
    assert_eq!(branches.lines().count(), 40_002);
}

#[test]
fn a_result_that_would_pass_for_another_encoding_is_refused() {
    let result = format(b"\n#\0!\0\n", style(FileType::Build));
    assert!(matches!(result, Err(FormatError::SelfCheck(Fault::Unparsable(_)))));
}

#[test]
fn the_deepest_nesting_is_formatted() {
    let depth = MAX_NESTING as usize - 1;
    let source = format!("x={}1{}", "f(deps=".repeat(depth), ")".repeat(depth));
    assert_eq!(formatted(&source, FileType::Build), source.replace('=', " = ") + "\n");
}
