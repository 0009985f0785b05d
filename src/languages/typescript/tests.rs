//! From the text of a file to the modules that it needs.

use super::TypeScript;
use super::scanner::{TYPES_FORM, Traits};
use crate::deps::facts::{Need, scan_file};

/// One that is imported only for its types ends with `?`.
fn needs(path: &str, text: &str) -> String {
    let imports = scan_file(&TypeScript, path, text.as_bytes()).imports.into_iter();
    let names = imports
        .filter(|import| import.need != Need::Incidental && import.form != TYPES_FORM)
        .map(|import| import.name + if import.need == Need::TypesOnly { "?" } else { "" });
    Vec::from_iter(names).join(" ")
}

#[test]
fn every_spelling_of_an_import() {
    let text =
        "/// <reference types=\"a\" />\n/// <reference path='b.d.ts' />\n/// <reference lib='no' />
        import 'c'; import x, {type y} from \"d\"; import type {z} from 'e'; import type from 'f'
        export * as g from 'g'; export type {H} from 'h'; import i = require('i');
        await import(`j`, {}); let k: typeof import('k'); [...require('l')]";
    assert_eq!(needs("a.ts", text), "a? ./b.d.ts? c d e? f g h? i j k? l");
}

#[test]
fn names_that_stand_only_in_types_need_no_code() {
    let text =
        "import {A, B as C} from 'a'; import {D} from 'd'; import {E} from 'e'; import {F} from 'f'
        let x: A<1, C> = new D(); x = {e: E.of(<F />)}";
    assert_eq!(needs("a.tsx", text), "a? d e f");
}

#[test]
fn what_only_looks_like_an_import() {
    let text = "goog.require('no'); a.import('no'); const from = 'no'; // import 'no'
        /* import 'no' */ \"import 'no'\"; jest.mock('./no')\n// @ts-ignore\nimport 'no'\nimport 'a'";
    assert_eq!(needs("a.ts", text), "a");
}

#[test]
fn patterns_and_templates_hold_no_code() {
    for text in [
        "x = /[/'`]\\/*/;",
        "if (x) /'`/.test(y);",
        "x = (a) / 2 + '/`';",
        "x = a++ / 2 + b! / 2 + c.return / 2 + '/`';",
        "x = `import 'no' \\` ${ {a: `${'`'}`}.a } require('no')`;",
        "x = <T>y; z = '</T>`';",
    ] {
        assert_eq!(needs("a.ts", &format!("{text} import 'a'")), "a", "{text}");
    }
    assert_eq!(needs("a.js", "`${require('a')}`"), "a");
}

#[test]
fn the_text_of_an_element_is_no_code() {
    for text in [
        "x = <p a='\\' b={1 > 2}>it's ` /* import 'no' <br/> {y && <>//</>}</p>;",
        "x = <List<Row> of={rows} />;",
        "f = <T,>(x: T) => x; g = <T extends U>(x) => x; type F = <T>(x: T) => T;",
        "x = a < b; y = 1 <<z; w = c > d;",
    ] {
        assert_eq!(needs("a.tsx", &format!("{text} import 'a'")), "a", "{text}");
    }
    assert_eq!(needs("a.jsx", "x = <img src={require('a')} />"), "a");
}

#[test]
fn a_computed_name_hides_an_import() {
    let is_hidden = |text: &str| scan_file(&TypeScript, "a.js", text.as_bytes()).has_hidden_imports;
    assert!(is_hidden("import(`./${a}`)") && is_hidden("require('./' + a)"));
    assert!(!is_hidden("import('a'); import.meta.url; require.resolve(a)"));
}

#[test]
fn only_a_file_that_is_no_module_declares_others() {
    let declared = |text: &str| {
        let file = scan_file(&TypeScript, "a.d.ts", text.as_bytes());
        file.details::<Traits>().unwrap().declared_modules.clone()
    };
    assert_eq!(declared("declare module 'a' { export const b: 1 }"), ["a"]);
    assert!(declared("import 'a'; declare module 'a' {}").is_empty());
}
