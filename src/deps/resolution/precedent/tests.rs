use super::*;
use crate::label::PackagePath;

/// Each rule is its imports, `=`, and its labels.
fn verdict(rules: &[&str], import: &str) -> Option<(Vec<String>, Vec<String>)> {
    let parts: Vec<_> = rules.iter().map(|rule| rule.split_once('=').unwrap()).collect();
    let parse = |text| Label::parse(text, &PackagePath::default()).unwrap();
    let labels: Vec<Vec<_>> =
        parts.iter().map(|part| part.1.split_whitespace().map(parse).collect()).collect();
    let observe =
        |(part, labels): (&(&'_ str, _), &'_ Vec<Label>)| (part.0.to_string(), labels.clone());
    let owned: Vec<_> = parts.iter().zip(&labels).map(observe).collect();
    let observations: Vec<_> = owned
        .iter()
        .map(|(imports, labels)| Observation {
            imports: imports.split_whitespace().collect(),
            labels: labels.iter().collect(),
            explained: Vec::new(),
        })
        .collect();
    let short = |labels: &[Label]| labels.iter().map(Label::short).collect();
    infer(&observations, false)
        .get(import)
        .map(|Lesson { verdict, .. }| (short(&verdict.providers), short(&verdict.alternatives)))
}

fn providers(rules: &[&str], import: &str) -> Vec<String> {
    verdict(rules, import).unwrap_or_default().0
}

#[test]
fn nearly_all_importers_must_agree() {
    assert_eq!(providers(&["z.h = @s", "z.h = @s", "z.h = @s", "z.h ="], "z.h"), ["@s"]);
    assert!(providers(&["z.h = @s", "z.h = @s", "z.h = @t", "z.h =", "z.h ="], "z.h").is_empty());
    assert!(providers(&["z.h = @s", "z.h ="], "z.h").is_empty());
}

#[test]
fn a_label_that_another_import_explains_is_no_evidence() {
    let rules = [
        "t.h = @test",
        "t.h = @test",
        "t.h z.h = @test @s",
        "t.h z.h = @test @s",
        "t.h z.h = @test",
    ];
    assert_eq!(providers(&rules, "z.h"), ["@s"]);
}

#[test]
fn labels_that_always_occur_together_are_tied_unless_a_name_tells() {
    assert_eq!(providers(&["z.h = @s @t", "z.h = @s @t", "z.h ="], "z.h"), ["@s", "@t"]);
    assert_eq!(
        providers(&["zip/a.h = @zip @t", "zip/a.h = @zip @t", "zip/a.h ="], "zip/a.h"),
        ["@zip"]
    );
}

#[test]
fn a_library_of_another_folder_is_never_the_provider() {
    let rule = "base/time/clock.h = @base//base/text";
    assert!(providers(&[rule, rule, rule], "base/time/clock.h").is_empty());
}

#[test]
fn a_local_wrapper_in_place_of_the_provider_is_an_alternative() {
    let rules = ["z.h = @s", "z.h = @s", "z.h = @s", "z.h = //wrap"];
    assert_eq!(verdict(&rules, "z.h").unwrap(), (vec!["@s".into()], vec!["//wrap".into()]));
}

#[test]
fn a_local_label_that_most_rules_have_without_the_import_is_no_alternative() {
    let rules =
        [&["z.h = @s", "z.h = @s", "z.h = @s", "z.h = //registry"][..], &["= //registry"; 5]]
            .concat();
    assert_eq!(verdict(&rules, "z.h").unwrap(), (vec!["@s".into()], vec![]));
}

#[test]
fn the_humps_of_a_name_are_its_words() {
    let rule = "k/Dialect/Arith/IR/Arith.h = @k//:ArithDialect @k//:IR";
    let rules = [
        rule,
        rule,
        rule,
        "k/Dialect/Arith/IR/Arith.h = @k//:ArithDialect",
        "= @k//:IR",
        "= @k//:IR",
    ];
    assert_eq!(providers(&rules, "k/Dialect/Arith/IR/Arith.h"), ["@k//:ArithDialect"]);
}

#[test]
fn what_one_import_adds_is_evidence_in_the_same_run() {
    let before = [
        "zip/zip.h z.h = @zip",
        "zip/zip.h z.h =",
        "zip/zip.h z.h =",
        "zip/zip.h = @zip",
        "zip/zip.h = @zip",
    ];
    let after = before.map(|rule| rule.replace("h =", "h = @zip"));
    for import in ["zip/zip.h", "z.h"] {
        assert_eq!(
            verdict(&before, import),
            verdict(&after.each_ref().map(String::as_str), import)
        );
    }
}

#[test]
fn the_headers_of_one_folder_count_together_for_a_small_library() {
    let rules = [
        "tls/a.h = @boring",
        "tls/b.h = @boring",
        "tls/c.h = @boring",
        "tls/d.h = @boring",
        "tls/e.h =",
    ];
    assert_eq!(providers(&rules, "tls/e.h"), ["@boring"]);
    let elsewhere = [&rules[..], &["= @boring"; 4]].concat();
    assert!(providers(&elsewhere, "tls/e.h").is_empty());
}

#[test]
fn a_library_in_the_folder_beats_a_namesake_elsewhere() {
    let both = "api/v1/syntax.pb.h = @apis//api/v1:all_cc_proto @spec//proto:syntax_cc_proto";
    let rules = [both, both, both, "api/v1/syntax.pb.h = @apis//api/v1:all_cc_proto"];
    assert_eq!(providers(&rules, "api/v1/syntax.pb.h"), ["@apis//api/v1:all_cc_proto"]);
}
