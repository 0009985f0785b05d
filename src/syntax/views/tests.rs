use super::*;
use crate::syntax::parse;

fn check(source: &str, expected: &str, describe: impl FnOnce(View) -> Option<String>) {
    let tree = parse(source.as_bytes()).unwrap();
    assert_eq!(describe(tree.statements().next().unwrap().view()).as_deref(), Some(expected));
}

#[test]
fn parameters_of_every_form() {
    let expected = "[(Some(a), None), (Some(b), Some(1)), (None, None), (Some(k), None)]";
    check("def f(a, b: int = 1, *, **k: str): pass", expected, |view| {
        let View::Def(def) = view else { return None };
        let parameters = def.parameters().map(|it| (it.name, it.default));
        Some(format!("{:?}", Vec::from_iter(parameters)))
    });
    check("lambda: x", "0 x", |view| {
        let View::Lambda(lambda) = view else { return None };
        Some(format!("{} {:?}", lambda.parameters().count(), lambda.body))
    });
}

#[test]
fn only_else_has_no_condition() {
    check("if a: x\nelif b: y\nelse: z", "[Some(a), Some(b), None]", |view| {
        let View::If(chain) = view else { return None };
        Some(format!("{:?}", Vec::from_iter(chain.branches().map(|it| it.condition))))
    });
}

#[test]
fn a_conditional_pairs_each_value_with_its_condition() {
    check("a if p else b if q else c", "[(a, p), (b, q)] c", |view| {
        let View::Conditional(conditional) = view else { return None };
        let cases = Vec::from_iter(conditional.cases().map(|it| (it.value, it.condition)));
        Some(format!("{cases:?} {:?}", conditional.otherwise))
    });
}

#[test]
fn bounds_that_are_left_out_keep_their_places() {
    check("x[::2]", "[None, None, Some(2)]", |view| {
        let View::Slice(slice) = view else { return None };
        Some(format!("{:?}", slice.bounds()))
    });
}
