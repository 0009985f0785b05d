//! What holds for every language.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::deps::Spec;
use crate::deps::facts::{FileFacts, Form, Graph, Import, scan_file};
use crate::deps::index::Providers;
use crate::deps::plan::Planner;
use crate::deps::resolution::Resolver;
use crate::workspace::Workspace;

const SAMPLES: [(&dyn Language, &str); 5] = [
    (&cc::Cc, "#include \"a.h\"\n// café\n#if \\\n 0\n#include \"no.h\"\n#endif\n\t#include <b.h>"),
    (&proto::Proto, "import \"a.proto\";\n// café\n\timport \"b.proto\";"),
    (&jvm::Java, "import a.A;\n// café\n\timport b.B;"),
    (&python::Python, "import a\n# café\nif x:\n\tfrom b \\\n import c"),
    (&go::Go, "//go:build linux\n\npackage p // café\nimport (\n\t\"a\"\n\t\"b\")"),
];

#[test]
fn files_as_people_save_them_give_the_same_imports() {
    for (language, text) in SAMPLES {
        let imports = |bytes: &[u8]| -> Vec<_> {
            scan_file(language, "a", bytes)
                .imports
                .into_iter()
                .map(|it| (it.name, it.line, it.guard))
                .collect()
        };
        let clean = imports(text.as_bytes());
        assert_eq!(clean.len(), 2, "{text}");
        let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
        let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for saved in [marked.as_bytes(), &latin1, &utf16, text.replace('\n', "\r").as_bytes()] {
            assert_eq!(imports(saved), clean, "{text}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_import_of_broken_text_lies_inside_it(
        text in r##"(import|from|package|class|option|#|#include|#if|#else|#endif|try|R|[ \n"'`\\/*().,;:<>{}=aA]){0,40}"##
    ) {
        for (language, _) in SAMPLES {
            let scanned = scan_file(language, "a", text.as_bytes());
            prop_assert!(scanned.imports.iter().all(|import| import.offset as usize <= text.len()));
        }
    }
}

/// All that a new language must have. Its files mix with Java's.
struct Script;

impl Language for Script {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| {
            crate::config::builtin("name = 'script'\nfamily = 'jvm'\nextensions = ['script']")
        });
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        FileFacts { imports: vec![Import::new(text, Form::Plain, 0)], ..FileFacts::default() }
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        jvm::Java.providers(graph)
    }
}

#[test]
fn one_rule_can_hold_two_languages_of_a_family() {
    let folder = tempfile::tempdir().unwrap();
    let build = "java_library(name = 'a', srcs = ['A.java', 'a.script'])\n\
                 java_library(name = 'b', srcs = ['B.java'])\n\
                 java_library(name = 'c', srcs = ['C.java'])";
    let files = [
        ("BUILD", build),
        ("A.java", "import p.B;"),
        ("a.script", "p.C"),
        ("B.java", "package p;"),
        ("C.java", "package p;"),
    ];
    for (path, text) in files {
        std::fs::write(folder.path().join(path), text).unwrap();
    }
    let workspace = Workspace::open(folder.path().canonicalize().unwrap());
    let packages = workspace.all_packages();
    let languages = Languages::new(&[&jvm::Java, &Script], [].iter(), pattern::define);
    let graph = Graph::new(&workspace, &packages, &languages);
    let resolver = Resolver::new(&graph);
    let plans = Planner::new(&resolver, false).plans(&Vec::from_iter(graph.ids().take(1)));
    let added = plans[0].additions.iter().map(|it| (it.reason.language().spec(), it.label.short()));
    let added: Vec<_> = added.map(|(spec, label)| format!("{} {label}", spec.name)).collect();
    assert_eq!(added, ["java //:b", "script //:c"]);
}

#[test]
fn no_two_languages_claim_one_kind_or_extension() {
    let mut seen = std::collections::BTreeSet::new();
    for spec in BUILT_IN.iter().map(|language| language.spec()) {
        assert!(!spec.kinds.is_empty());
        let extensions = spec.extensions.iter().map(|extension| format!(".{extension}"));
        for name in spec.kinds.keys().cloned().chain(extensions) {
            assert!(seen.insert(name.clone()), "{name}");
        }
    }
}
