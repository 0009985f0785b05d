use bstr::ByteSlice;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::syntax::generator::program;
use crate::syntax::{NodeKind, parse, parse_with_recovery};

/// Each reference with the kind of its binding, or `?`.
fn resolved(source: &str) -> String {
    let tree = parse_with_recovery(source.as_bytes());
    let names = Names::of(tree.root());
    let describe = |reference: &Reference| {
        let kind = names.resolve(reference).map_or("?".into(), |it| format!("{:?}", it.kind));
        format!("{}:{kind}", reference.name().as_bstr())
    };
    names.references().iter().map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_load_binds_the_local_name() {
    assert_eq!(resolved("load('f', 'a', b = 'c')\na(b, c, a = a.b)"), "a:Load b:Load c:? a:Load");
}

#[test]
fn a_binding_holds_for_its_whole_scope() {
    assert_eq!(resolved("def f(): return g\ndef g(): pass"), "g:Function");
    let shadowed = "load('f', 'x')\ndef f():\n  x\n  if True:\n    for x in []: pass\nx";
    assert_eq!(resolved(shadowed), "x:LoopVariable True:? x:Load");
}

#[test]
fn defaults_are_outside_their_function() {
    assert_eq!(
        resolved("def f(x = x, *a, **k): x, a, k"),
        "x:? x:Parameter a:Parameter k:Parameter"
    );
    assert_eq!(resolved("def f(x): lambda y = y: x + y"), "y:? x:Parameter y:Parameter");
}

#[test]
fn only_the_first_iterable_is_outside_its_comprehension() {
    assert_eq!(resolved("[x for x in x]\nx"), "x:LoopVariable x:? x:?");
    assert_eq!(resolved("[1 for x in [] for y in z for z in []]"), "z:LoopVariable");
}

#[test]
fn assigning_to_a_part_binds_nothing() {
    assert_eq!(resolved("a, [(b), c[d], e.f] = 1\na, b"), "c:? d:? e:? a:Assignment b:Assignment");
    assert_eq!(resolved("def f(): x += 1\nx"), "x:Assignment x:?");
}

#[test]
fn annotations_see_type_parameters_and_not_parameters() {
    assert_eq!(resolved("def f[T](list: list[T]) -> T: pass\nT"), "list:? T:Type T:Type T:?");
    assert_eq!(resolved("type P[T] = T\nx: P = 1\nx"), "T:Type P:Type x:Assignment");
}

#[test]
fn a_syntax_error_costs_only_its_own_names() {
    assert_eq!(resolved("def f(a, 1, b): g(a $, b)"), "g:? a:Parameter b:Parameter");
}

#[test]
fn a_function_body_is_not_run_at_load_time() {
    let tree = parse(&b"def f(a: b = c): [d for e in g]\n[h for i in j]"[..]).unwrap();
    let mut mentioned: Vec<_> = Names::of(tree.root()).mentioned_at_load_time().collect();
    mentioned.sort();
    assert_eq!(mentioned.concat(), b"cfhij");
}

#[test]
fn a_long_chain_needs_no_stack() {
    let tree = parse(format!("a{}", ".b(c)".repeat(20_000)).into_bytes()).unwrap();
    assert_eq!(Names::of(tree.root()).unresolved().count(), 20_001);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn every_variable_in_the_text_is_a_binding_or_a_reference(choices: Vec<u8>) {
        let tree = parse(program(&choices).into_bytes()).unwrap();
        let names = Names::of(tree.root());
        for node in tree.nodes().filter(|node| node.kind() == NodeKind::Ident) {
            let bound = names.bindings().iter().filter(|it| it.node == node).count();
            let read = names.references().iter().filter(|it| it.node == node).count();
            prop_assert!(bound <= 1 && read <= 1 && bound + read > 0);
        }
    }
}
