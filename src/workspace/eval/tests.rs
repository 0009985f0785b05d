//! The values that programs come to. `U` is not defined, and so stands for anything.

use crate::label::PackagePath;
use crate::workspace::Workspace;

/// Runs the statements, which are parted by `;`, and prints the last. `?` if it is not known.
fn value_of(program: &str) -> String {
    let (statements, last) = program.rsplit_once("; ").unwrap_or(("", program));
    let text =
        format!("{}\nfilegroup(name = 'r', tags = [repr({last})])", statements.replace("; ", "\n"));
    let root = tempfile::tempdir().unwrap();
    let workspace = Workspace::open(root.path().canonicalize().unwrap());
    let package = workspace.evaluate_text(&PackagePath::default(), text.into());
    let result = package.targets.iter().find(|target| &*target.label.name == "r").expect(program);
    result.items("tags").first().map_or("?".into(), |item| item.text.replace('"', ""))
}

fn check(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        assert_eq!(value_of(program), *expected, "{program}");
    }
}

#[test]
fn an_augmented_assignment_evaluates_its_target_once_and_first() {
    check(&[
        ("q = [0, 1]; x = [5, 7]; x[q.pop()] += 1; (q, x)", "([0], [5, 8])"),
        ("q = [1, 0]; x = [5, 7]; x[q.pop()] += q.pop(); x", "[6, 7]"),
    ]);
}

#[test]
fn sets_keep_their_order() {
    check(&[
        ("s = set([3, 1, 2]); (s.pop(), list(s))", "(3, [1, 2])"),
        (
            "[list(s) for s in [set([2, 1]) | set([3, 1]), set([2, 1]) & set([1, 3])]]",
            "[[2, 1, 3], [1]]",
        ),
        ("[list(s) for s in [set([2, 1]) - set([1]), set([2, 1]) ^ set([3, 1])]]", "[[2], [2, 3]]"),
        ("s = set([1]); t = s; t |= set([2]); list(s)", "[1, 2]"),
        (
            "s = set([1]); s.union([2]); s.update([3], [4]); s.discard(9); s.remove(3); list(s)",
            "[1, 4]",
        ),
        (
            "s = set([1, 2]); (s == set([2, 1]), s.issubset([1]), s.issuperset([1]))",
            "(True, False, True)",
        ),
        ("len(set([1, U()]))", "?"),
        ("2 in set([1, 2]) - U()", "?"),
        ("s = set([1]); U() and s.add(2); 2 in s", "?"),
        ("s = set([1]); U() and s.add(2); 1 in s", "True"),
    ]);
}

/// The lists are those that Bazel prints.
#[test]
fn a_depset_lists_its_items_in_its_order() {
    for (outer, inner, expected) in [
        ("default", "default", "[a1, a2, b1, b2, d1, d2, t1, t2]"),
        ("postorder", "postorder", "[a1, a2, b1, b2, d1, d2, t1, t2]"),
        ("preorder", "default", "[t1, d2, t2, a1, a2, b1, b2, d1]"),
        ("preorder", "preorder", "[t1, d2, t2, b1, a1, b2, a2, d1]"),
        ("topological", "default", "[t1, t2, b2, b1, d2, d1, a2, a1]"),
        ("topological", "topological", "[t1, t2, b1, b2, d1, d2, a1, a2]"),
    ] {
        let program = format!(
            "a = depset(['a1', 'a2'], '{inner}'); \
             b = depset(['b1', 'a1', 'b2'], '{inner}', transitive = [a]); \
             d = depset(['d1', 'd2'], '{inner}', transitive = [a]); \
             depset(['t1', 'd2', 't2', 't1'], '{outer}', transitive = [b, d]).to_list()"
        );
        assert_eq!(value_of(&program), expected, "{outer} around {inner}");
    }
}

#[test]
fn what_is_unknown_may_overwrite_a_dict() {
    check(&[
        ("d = {'a': 1}; d.update(U); d['a']", "?"),
        ("d = {'a': 1}; d.update(U); 'a' in d", "True"),
        ("d = {'a': 1}; d.update(U, a = 2); d['a']", "2"),
        ("d = {'a': 1}; e = d; e |= U; d['a']", "?"),
        ("d = {'a': 1}; d[U()] = 2; d['a']", "?"),
        ("({'a': 1} | U)['a']", "?"),
        ("(U | {'a': 1})['a']", "1"),
        ("dict({'a': 1}, **U)['a']", "?"),
        ("dict(a = 1, **U)['a']", "1"),
    ]);
}

#[test]
fn a_key_that_came_or_went_in_doubt_may_be_absent() {
    check(&[
        ("d = {}; U() and d.update(a = 1); 'a' in d", "?"),
        ("d = {}; U() and d.update(a = 1); 'b' in d", "False"),
        ("d = {}; U() and d.update(a = 1); bool(d)", "?"),
        ("d = {}; U() and d.update(a = 1); d.pop('a', 0); d", "{}"),
        ("d = {'a': 1}; U() and d.pop('a'); len(d)", "?"),
        ("d = {'a': 1}; d.pop(U(), 0); 'a' in d", "?"),
        ("d = {'a': 1}; d.setdefault(U(), 0); d['a']", "1"),
        ("d = {'a': 1}; d.setdefault(U(), 0); 'b' in d", "?"),
    ]);
}

#[test]
fn only_a_rule_is_an_existing_rule() {
    check(&[
        (
            "genrule(name = 'g', outs = ['o']); (bool(existing_rule('g')), existing_rule('o'))",
            "(True, None)",
        ),
        (
            "exports_files(['f']); package_group(name = 'p'); \
             (existing_rule('f'), existing_rule('p'))",
            "(None, None)",
        ),
        ("x = U() and filegroup(name = 'f'); bool(existing_rule('f'))", "?"),
    ]);
}
