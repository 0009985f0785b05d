use bstr::ByteSlice;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{MAX_ERRORS, parse, parse_with_recovery};
use crate::syntax::generator::program;
use crate::syntax::{LineIndex, MAX_NESTING, NodeKind, Span, TokenKind, Tree};
use crate::text::without_bom;

fn shape(source: &str) -> String {
    let tree = parse(source.as_bytes()).unwrap();
    tree.statements().map(|statement| format!("{statement:?}")).collect::<Vec<_>>().join(" ")
}

fn error(source: &[u8]) -> String {
    let error = parse(source).unwrap_err();
    let position = LineIndex::new(source).position(source, error.span.start);
    format!("{}:{}: {error}", position.line, position.column)
}

#[test]
fn operators_of_one_precedence_share_a_node() {
    assert_eq!(shape("a + b - c * d"), "(Binary a b (Binary c d))");
    assert_eq!(
        shape("not a == b and -c.d not in e"),
        "(Binary (Unary (Binary a b)) (Binary (Unary (Dot c d)) e))"
    );
    assert_eq!(shape("a if p else b if q else lambda x: x"), "(Conditional a p b q (Lambda x x))");
}

#[test]
fn statements_and_annotations() {
    assert_eq!(
        shape("def f(a: int = 1, *, **k) -> str: return a; pass"),
        "(Def f _ (Parameters (Keyword (Typed a int) 1) * (StarStar k)) str (Block (Return a) pass))"
    );
    assert_eq!(
        shape("x: list[int] = y[::2]"),
        "(Assign (Typed x (Index list int)) (Slice y _ _ 2))"
    );
    assert_eq!(
        shape("type Pair[T] = tuple[T, ...]"),
        "(TypeAlias (Index Pair T) (Index tuple (BareTuple T ...)))"
    );
    assert_eq!(
        shape("{k: v for k, v in d if k}"),
        "(Comprehension (Entry k v) (ForClause (BareTuple k v) d) (IfClause k))"
    );
}

#[test]
fn errors_say_where_and_what_was_expected() {
    assert_eq!(error(b"f(a b)"), "1:5: expected `,` or `)`, found `b`");
    assert_eq!(error(b"x = 'a\n"), "1:5: expected a closing quote for this string");
    assert_eq!(
        error(b"if a:\n    b\n  c\n"),
        "3:3: expected the indentation of an enclosing block"
    );
    assert_eq!(error(b"x = '\\xZZ'"), "1:5: expected a valid character code in the escape `\\x`");
    assert_eq!(
        error(b"f(\n  [1,\n"),
        "2:3: this bracket is never closed: expected an expression, found the end of the file"
    );
    assert!(error(b"\xFF\xFEa\0").contains("UTF-16LE"));
}

#[test]
fn nesting_is_limited_and_chains_are_not() {
    for opener in ["[", "-", "lambda: ", "f(", "[x for ", "a + (", "[x for x in "] {
        let message = error(opener.repeat(MAX_NESTING as usize + 1).as_bytes());
        assert!(message.contains("nests deeper"), "{opener}: {message}");
    }
    for link in [" + a", ".b()", " if p else q"] {
        assert!(parse(format!("a{}", link.repeat(20_000)).into_bytes()).is_ok());
    }
}

/// The lines of the errors, and the tree.
fn recovered(source: &str) -> (Vec<u32>, String) {
    let (tree, lines) = (parse_with_recovery(source.as_bytes()), LineIndex::new(source.as_bytes()));
    let shapes: Vec<_> = tree.statements().map(|statement| format!("{statement:?}")).collect();
    (tree.errors().iter().map(|error| lines.line(error.span.start)).collect(), shapes.join(" "))
}

#[test]
fn parsing_goes_on_at_the_next_item() {
    let (lines, shape) = recovered("f(\n a = ,\n b = [1 $, 2],\n c = 3\n d = 4,\n)");
    assert_eq!(lines, [2, 3, 5]);
    assert_eq!(shape, "(Call f (Error a) (Keyword b (List 1 $ 2)) (Keyword c 3) (Keyword d 4))");
}

#[test]
fn parsing_goes_on_at_the_next_statement() {
    let (lines, shape) = recovered("a = = 1\ndef f():\n  b c\n  return d\ne");
    assert_eq!(lines, [1, 3]);
    assert_eq!(shape, "(Error a) (Def f _ () _ (Block (Error b) (Return d))) e");
}

#[test]
fn an_open_bracket_does_not_swallow_the_statements_below() {
    let (lines, shape) = recovered("a b\nf(\n x = 1,\n\ng(\ny = 2,\n)\nh(1 2)\n");
    assert_eq!(lines, [1, 2, 8]);
    assert_eq!(shape, "(Error a) (Error f (Keyword x 1)) (Call g (Keyword y 2)) (Call h 1 2)");
}

#[test]
fn one_fault_is_one_error() {
    for fault in [
        "f(\n  a = [\n    'x',\n  b = 1,\n)",
        "f(\n  a = 'x',\n    'y',\n  ],\n  b = 1,\n)",
        "f(\n  a = select{\n    'x': 1,\n  }),\n  b = 1,\n)",
        "f\n  a = 1,\n  b = 2,\n)",
        "f(\n  a = ['x],\n  b = 1,\n)",
        "x = {\n  'a' 1,\n  'b': 2,\n  'c': 3,\n}",
        "x = [\n  a b\n  for c,\n  d in e\n  if f\n]",
        "def f(a, b:\n  c = 1\n  return c",
        "if a\n  b\nelif c:\n  d\nelse:\n  e",
        "if a:\n    b\n  c\n    d\nelse:\n    e",
        "def f():\n    a\n   if b:\n        c\n    d",
        "''Some words.\n\nMore words.\n'''",
        "def f():\n  '''Doc.\n  a = 1\ndef g():\n  '''Some words.\n\n  More words.\n  '''",
    ] {
        assert_eq!(recovered(&format!("{fault}\nnext(a = 1)\n")).0.len(), 1, "{fault}");
    }
}

#[test]
fn errors_are_limited_and_the_tree_is_not() {
    for fault in ["a b\n", "f(\n", "f(1 2)\n", "if a b:\n  c\n"] {
        let tree = parse_with_recovery(fault.repeat(20_000).into_bytes());
        assert_eq!((tree.errors().len(), tree.statements().len()), (MAX_ERRORS, 20_000), "{fault}");
    }
    let nested: String = (0..2000).map(|depth| format!("{:depth$}if a b:\n", "")).collect();
    assert_eq!(parse_with_recovery(nested.into_bytes()).errors().len(), MAX_ERRORS);
}

#[test]
fn a_file_in_another_encoding_is_one_error() {
    let tree = parse_with_recovery(&b"\xFF\xFEa\0"[..]);
    assert_eq!((tree.errors().len(), tree.root().text()), (1, tree.source()));
}

/// Every token of code is inside the root, children lie in order inside their parent, and only
/// white space lies between the tokens.
fn assert_lossless(tree: &Tree) {
    let source = tree.source();
    let mut end =
        tree.tokens()[0].span.start.min((source.len() - without_bom(source).len()) as u32);
    for token in tree.tokens() {
        let gap = tree.text(Span { start: end, end: token.span.start });
        assert!(gap.replace("\\\r\n", "").replace("\\\n", "").trim_ascii().is_empty());
        let is_code = !matches!(token.kind, TokenKind::Comment | TokenKind::Semicolon)
            && token.span.start < token.span.end;
        assert!(!is_code || tree.statements().any(|it| it.span().contains(token.span)));
        end = token.span.end;
    }
    assert_eq!(end as usize, source.len());
    assert_eq!(tree.root().subtree().count(), tree.nodes().len());
    for node in tree.nodes() {
        // A view panics if a part is missing.
        node.view();
        let mut end = node.span().start;
        for child in node.children().filter(|child| child.kind() != NodeKind::Absent) {
            assert!(end <= child.span().start);
            end = child.span().end;
        }
        assert!(end <= node.span().end);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_tree_of_damaged_code_is_lossless(choices: Vec<u8>, damage in damage()) {
        let source = damaged(program(&choices).into_bytes(), &damage);
        let tree = parse_with_recovery(&source[..]);
        assert_lossless(&tree);
        prop_assert_eq!(tree.errors().first().cloned(), parse(&source[..]).err());
    }
}

fn damage() -> impl Strategy<Value = Vec<(Index, Option<u8>)>> {
    let byte = prop_oneof![select(&b"()[]{}\"':,;=\n\n  \t\\#*."[..]), any::<u8>()];
    prop::collection::vec((any::<Index>(), prop::option::of(byte)), 0..8)
}

/// Inserts each byte, and deletes one for each `None`.
fn damaged(mut source: Vec<u8>, damage: &[(Index, Option<u8>)]) -> Vec<u8> {
    for &(index, byte) in damage {
        let at = index.index(source.len() + 1);
        source.splice(at..source.len().min(at + usize::from(byte.is_none())), byte);
    }
    source
}
