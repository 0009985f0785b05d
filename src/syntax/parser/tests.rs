use super::parse;
use crate::syntax::{LineIndex, MAX_NESTING};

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
