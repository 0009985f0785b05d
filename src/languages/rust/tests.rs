//! From the text of a crate's files to the crates that it needs.

use std::sync::Arc;

use super::Rust;
use super::cfg::Options;
use super::tree::Tree;
use crate::deps::facts::{Guard, Need, scan_file};

/// The first file is the root. A name that is needed only in some configurations ends with `?`.
fn needs_of(files: &[(&str, &str)]) -> String {
    let read = |path: &str| {
        let (_, text) = files.iter().find(|(own, _)| *own == path)?;
        Some(Arc::new(scan_file(&Rust, path, text.as_bytes())))
    };
    let (tree, options) = (Tree::new([files[0].0].into_iter(), &read), Options::default());
    let guards = tree.guards(&options);
    let compiled = |path| tree.compiled(path, &read(path).unwrap(), &options, &guards).imports;
    let imports = files.iter().flat_map(|(path, _)| compiled(path));
    let names = imports
        .filter(|import| import.need == Need::Required)
        .map(|import| import.name + if import.guard == Guard::ALWAYS { "" } else { "?" });
    Vec::from_iter(names).join(" ")
}

fn needs(text: &str) -> String {
    needs_of(&[("lib.rs", text)])
}

#[test]
fn every_place_of_a_path() {
    assert_eq!(
        needs("use {a::X, ::b::{self, Y as Z}}; extern crate c as d; use r#e::*;"),
        "a b c e"
    );
    assert_eq!(
        needs("#[a::m] #[derive(b::D)] fn f() -> ::c::T { d::m!(e::X); 0..g::N }"),
        "a b c d e g"
    );
    assert_eq!(
        needs("fn f() { x.parse::<a::T>(); size::<u8>(); Self::b::c(); crate::d::e() }"),
        "a"
    );
}

#[test]
fn literals_and_comments_hold_no_code() {
    let text = r###"/* /* no::a */ no::b */ fn f<'a>(_: &'a a::T) { '"'; b::f('\''); 'é'; c::f("\" no::c
        no::d"); br##"no::e "# no::f"##; d::f(b'\\') } /// no::g"###;
    assert_eq!(needs(text), "a b c d");
}

#[test]
fn a_name_in_scope_is_no_crate() {
    assert_eq!(
        needs("mod a {} use b::{c, d as e}; fn f() { a::f(); c::f(); d::f(); e::f() }"),
        "b d"
    );
    assert_eq!(needs("mod a {} mod b { fn f() { a::f() } } fn f() { ::b::f() }"), "a b");
    assert_eq!(needs("use a::b; mod m { use super::*; fn f() { b::f(); c::f() } }"), "a c");
    assert_eq!(needs("extern crate a as b; mod m { use b::X; }"), "a");
    assert_eq!(needs("macro_rules! a { () => {} } use a; pub use b;"), "b");
    assert_eq!(needs("use a::a; fn f() { a::g() }"), "a");
}

#[test]
fn a_glob_from_another_crate_may_bring_any_module() {
    assert_eq!(needs("use a::*; use b::X; fn f() { c::f() }"), "a b");
    assert_eq!(needs("use a::prelude::*; use a::Kind::*; fn f() { c::f() }"), "a c");
}

#[test]
fn a_condition_ends_with_its_item() {
    for item in [
        "use no::{A, B};",
        "pub const fn f<A, B>() where A: no::T, B: no::U { no::f() }",
        "let x = S { a: 1 }.f(no::X);",
        "field: Map<u8, no::T>,",
        "S { a } if x => { no::f() }",
        "if x { } else { no::f() }",
        "static X: [u8; 1] = no::X;",
        "pointer: *const no::T,",
    ] {
        assert_eq!(needs(&format!("#[derive(no::D)] #[cfg(test)] {item} a::f();")), "a", "{item}");
    }
}

#[test]
fn conditions_are_evaluated() {
    assert_eq!(needs("#[cfg(not(test))] use a::X; #[cfg(any(unix, test))] use b::X;"), "a b?");
    assert_eq!(needs("#[cfg_attr(feature = \"x\", derive(no::D))] struct S(a::T);"), "a");
    assert_eq!(
        needs("mod m { #![cfg(test)] use no::X; } #[test] fn f() { no::f() } use a::X;"),
        "a"
    );
    let chain = "cfg_if! { if #[cfg(test)] { use no::X; } else if #[cfg(all())] { use a::X; } \
                 else { use no::Y; } } use b::X;";
    assert_eq!(needs(chain), "a b");
}

#[test]
fn quoted_code_is_compiled_elsewhere() {
    assert_eq!(needs("#[macro_export] macro_rules! m { () => { no::f($x::y) } } use a::X;"), "a");
    assert_eq!(needs("macro_rules! m { () => { a::f() } } fn f() { b::quote!(no::f()) }"), "a b");
}

#[test]
fn only_the_files_that_mod_reaches_are_compiled() {
    let files = [
        (
            "src/lib.rs",
            "mod a; #[cfg(test)] mod t; mod i { mod j; } #[path = \"../x.rs\"] pub mod p;",
        ),
        ("src/a.rs", "mod b;"),
        ("src/a/b/mod.rs", "use b::X;"),
        ("src/t.rs", "use no::X;"),
        ("src/i/j.rs", "use j::X;"),
        ("x.rs", "mod y;"),
        ("y.rs", "use y::X;"),
        ("src/main.rs", "use no::X;"),
    ];
    assert_eq!(needs_of(&files), "b j y");
}

#[test]
fn deep_nesting_is_no_harm() {
    for opener in ["use z::{", "#[cfg(not(", "mod a {", "#[cfg(a)] b "] {
        assert_eq!(needs(&format!("use z::X; {}", opener.repeat(20_000))), "z", "{opener}");
    }
}
