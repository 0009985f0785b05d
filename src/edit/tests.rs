use super::*;
use crate::format::{FileType, Style};
use crate::syntax::Call;

fn edited(source: &str, edit: impl FnOnce(&mut Editor, Call)) -> String {
    let (tree, config) = (parse(source.as_bytes()).unwrap(), FormatConfig::builtin());
    let mut editor = Editor::new(&tree, config);
    edit(&mut editor, tree.statements().next_back().unwrap().as_call().unwrap());
    let text = keep_formatted(
        source.as_bytes(),
        editor.finish().unwrap(),
        Style::new(FileType::Build, config),
    );
    String::from_utf8(text).unwrap()
}

fn add(source: &str, value: &str) -> String {
    edited(source, |editor, call| editor.add_to_attribute(call, "deps", &[value.into()], &[]))
}

fn remove(source: &str, indexes: &[usize], comments: Comments) -> String {
    edited(source, |editor, call| {
        indexes.iter().for_each(|&index| {
            editor.remove_item(call.keyword("deps").unwrap().value, index, comments)
        });
    })
}

#[test]
fn in_a_list_that_is_not_sorted_a_string_joins_those_of_its_sort() {
    let list = "r(deps = ['@x', '//a', '//z', ':b'])";
    assert_eq!(add(list, "//m"), "r(deps = ['@x', '//a', \"//m\", '//z', ':b'])");
    assert_eq!(add(list, ":c"), "r(deps = ['@x', '//a', '//z', ':b', \":c\"])");
    assert_eq!(add(list, "@y"), "r(deps = ['@x', \"@y\", '//a', '//z', ':b'])");
}

#[test]
fn an_unformatted_rule_keeps_its_layout() {
    assert_eq!(add("r( deps=['a','c'] )", "b"), "r( deps=['a',\"b\", 'c'] )");
    assert_eq!(
        add("r( deps=[\r\n\t'a' # x\r\n] )", "b"),
        "r( deps=[\r\n\t'a', # x\r\n\t\"b\",\r\n] )"
    );
    assert_eq!(add("r( name='a', **k )", "b"), "r( name='a', deps = [\"b\"], **k )");
    assert_eq!(add("r( deps=A if x else B )", "b"), "r( deps=(A if x else B) + [\"b\"] )");
    assert_eq!(add("r( deps=None )", "\"\n"), "r( deps=[\"\\\"\\n\"] )");
}

#[test]
fn a_formatted_rule_stays_formatted_beside_one_that_is_not() {
    assert_eq!(
        add("x=1\nr(deps = [\"a\"])\n", "b"),
        "x=1\nr(deps = [\n    \"a\",\n    \"b\",\n])\n"
    );
}

#[test]
fn directives_stay_on_top_and_are_obeyed() {
    assert_eq!(
        add("r( deps=[\n # keep sorted\n 'b',\n])", "a"),
        "r( deps=[\n # keep sorted\n \"a\",\n 'b',\n])"
    );
    assert_eq!(
        add("r( deps=[  # do not sort\n 'b',\n])", "a"),
        "r( deps=[  # do not sort\n 'b',\n \"a\",\n])"
    );
}

#[test]
fn a_directive_above_an_attribute_stays_with_it() {
    let source = "r(\n name='a',\n # do not sort\n alwayslink=[],\n)";
    assert_eq!(
        add(source, "b"),
        "r(\n name='a',\n deps = [\"b\"],\n # do not sort\n alwayslink=[],\n)"
    );
}

#[test]
fn removal_takes_commas_and_lines_along() {
    assert_eq!(remove("r( deps=[a, b, c, d] )", &[1, 3], Comments::Keep), "r( deps=[a, c] )");
    assert_eq!(remove("r( deps=[\n a,\n b,\n] )", &[0], Comments::Keep), "r( deps=[b] )");
    let commented = "r( deps=[\n a,\n # above\n b, # beside\n c,\n] )";
    assert_eq!(
        remove(commented, &[1], Comments::Keep),
        "r( deps=[\n a,\n # above\n # beside\n c,\n] )"
    );
    assert_eq!(remove(commented, &[1], Comments::Drop), "r( deps=[\n a,\n c,\n] )");
}

#[test]
fn a_comma_on_the_next_line_does_not_take_its_neighbours_along() {
    let leading = "r( deps=[\n a # x\n , b # y\n , c\n] )";
    assert_eq!(remove(leading, &[0], Comments::Drop), "r( deps=[\n b # y\n , c\n] )");
    assert_eq!(remove(leading, &[2], Comments::Drop), "r( deps=[\n a # x\n , b # y\n] )");
}

#[test]
fn a_comment_stays_beside_its_item() {
    assert_eq!(add("r( deps=['a', # x\n] )", "b"), "r( deps=['a', # x\n    \"b\",\n] )");
    assert_eq!(
        add("r( deps=[\n 'a',\n\n # x\n 'c',\n] )", "b"),
        "r( deps=[\n 'a',\n \"b\",\n\n # x\n 'c',\n] )"
    );
}

#[test]
fn a_new_statement_is_formatted_beside_a_changed_one_that_was_not() {
    let style = Style::new(FileType::Build, FormatConfig::builtin());
    let tidied =
        keep_formatted(b"r( name='a' )\n", b"r( name='a', x=1 )\nr( name='b' )\n".to_vec(), style);
    assert_eq!(tidied, b"r( name='a', x=1 )\nr(name = \"b\")\n");
}

#[test]
fn an_edit_that_would_lose_a_comment_is_refused() {
    let tree = parse(&b"[a, # x\n]"[..]).unwrap();
    let mut editor = Editor::new(&tree, FormatConfig::builtin());
    editor.replace(tree.root().span(), "[]");
    assert_eq!(editor.finish(), Err(EditError::CommentLost));
}

#[test]
fn only_one_whole_expression_is_a_value() {
    assert!(is_expression(b"glob([\"*.cc\"]) + A"));
    for text in ["a, b", "a] + [b", "a # c\n", "", "a,", "x for x in y", ",a", "*a", "a]\n[b"] {
        assert!(!is_expression(text.as_bytes()), "{text}");
    }
}
