//! Properties of all rules together.

use std::path::Path;

use bstr::{BString, ByteSlice};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Caution, Project, RuleSet, Subject, check, fix};
use crate::config::LoadLocations;
use crate::files::RealFiles;
use crate::format::FileType;
use crate::syntax::{TokenKind, parse};

/// Each draws a fix, and several draw fixes that overlap.
const STATEMENTS: [&str; 14] = [
    "load('f', 'unused', 'used', other = 'b')",
    "load('f', 'used')",
    "used(native.sh_test(a = native.glob([])), CcInfo)",
    "package(a = {'b': PACKAGE_NAME, 'a': REPOSITORY_NAME})",
    "f({'c': {'b': 1, 'a': [2]}, 'b': len(x = []), 'a': 3})",
    "f({\n    'c': 1,\n    'b': (2),\n    'a': 3\n})",
    "attr.label(cfg = 'data', allow_files = ['.a'], single_file = True, non_empty = not (a))",
    "attr.label(single_file = False, cfg = 'host', non_empty = a or b)",
    "f(ctx.new_file(g(a), h(b)), ctx.attr.a.output_group)",
    "f(getattr(x = a, name = b, default = list(depset() + c)))",
    "def f(ctx):\n    'Skylark.'\n    a = []\n    a += [{'b': 1, 'a': 2}]\n\n    native.py_test()",
    "def g(ctx):\n    ctx.actions.args().add(a, map_fn = b)",
    "a = []; a += [native.b]",
    "# Alone\n",
];

/// Puts a numbered comment after the tokens that `choices` pick, where a line may end.
fn with_comments(source: &str, choices: &[u8]) -> Vec<u8> {
    let tree = parse(source.as_bytes()).unwrap();
    let (mut text, mut copied, mut depth) = (Vec::new(), 0, 0);
    for (number, (token, choice)) in tree.tokens().iter().zip(choices.iter().cycle()).enumerate() {
        depth += i32::from(token.kind.opens_bracket()) - i32::from(token.kind.closes_bracket());
        let comment = match choice % 12 {
            0 if depth > 0 => format!("  # {number}\n"),
            1 if depth > 0 => format!("\n# {number}\n"),
            2 if token.kind == TokenKind::Newline => format!("  # {number}"),
            _ => continue,
        };
        text.extend([&source[copied..token.span.end as usize], &comment].concat().bytes());
        copied = token.span.end as usize;
    }
    [&text, &source.as_bytes()[copied..]].concat()
}

fn comments(text: &[u8]) -> Vec<BString> {
    let tree = parse(text).unwrap();
    let mut comments = Vec::from_iter(tree.comments().map(|it| BString::from(tree.text(it))));
    comments.sort();
    comments
}

fn with_subject<T>(file_type: FileType, run: impl FnOnce(Subject) -> T) -> T {
    let project = Project::new(&RealFiles);
    run(Subject {
        name: "a".as_ref(),
        file_type,
        place: &project.place(Path::new("/")),
        project: &project,
        rules: &RuleSet::all_of_buildifier(),
        load_locations: &LoadLocations::new(),
        caution: Caution::AsBuildifier,
    })
}

fn assert_fixes_settle(source: &[u8]) {
    for file_type in [FileType::Build, FileType::Bzl] {
        let fixed = with_subject(file_type, |subject| fix(source, subject, |_| None).unwrap());
        let story = format!("{}\nbecame\n{}", source.as_bstr(), fixed.text.as_bstr());
        assert_eq!(comments(&fixed.text), comments(source), "{story}");
        let stuck = fixed.left.iter().find(|it| it.fix_to_make(Caution::AsBuildifier).is_some());
        assert_eq!(stuck.map(|warning| warning.rule.name), None, "{story}");
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn fixes_keep_each_comment_and_leave_nothing_to_fix(
        statements in prop::collection::vec(prop::sample::select(&STATEMENTS[..]), 1..5),
        choices in prop::collection::vec(any::<u8>(), 1..60),
        is_crlf: bool,
    ) {
        let source = with_comments(&(statements.join("\n") + "\n"), &choices);
        assert_fixes_settle(&if is_crlf { source.replace("\n", "\r\n") } else { source });
    }

    #[test]
    fn any_program_can_be_fixed(choices: Vec<u8>) {
        assert_fixes_settle(crate::syntax::generator::program(&choices).as_bytes());
    }
}

#[test]
fn buildifier_has_97_of_the_rules() {
    assert_eq!(RuleSet::all_of_buildifier().names().count(), 97);
    assert_eq!(RuleSet::of_buildifier(&[]).unwrap().names().count(), 96);
    assert_eq!(super::codes().count(), 100);
}

#[test]
fn long_chains_need_no_deep_stack() {
    let links = 50_000;
    let source = format!("a = b{}\nc = {{}}{}\n", ".d()".repeat(links), " + e".repeat(links));
    let tree = parse(source.as_bytes()).unwrap();
    let warnings = with_subject(FileType::Build, |subject| check(&tree, subject).len());
    // Each `+` joins dicts, and `a` and `c` are unused.
    assert_eq!(warnings, links + 2);
}
