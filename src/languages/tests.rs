//! What holds for every language.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::deps::facts::{Need, scan_file};

const SAMPLES: [(&dyn Language, &str); 8] = [
    (&cc::Cc, "#include \"a.h\"\n// café\n#if \\\n 0\n#include \"no.h\"\n#endif\n\t#include <b.h>"),
    (&proto::Proto, "import \"a.proto\";\n// café\n\timport \"b.proto\";"),
    (&jvm::Java, "import a.A;\n// café\n\timport b.B;"),
    (&kotlin::Kotlin, "import a.A\n// café\n\timport b.c"),
    (&python::Python, "import a\n# café\nif x:\n\tfrom b \\\n import c"),
    (&go::Go, "//go:build linux\n\npackage p // café\nimport (\n\t\"a\"\n\t\"b\")"),
    (&rust::Rust, "use a::A; // café\n\tfn f() { b::g() }"),
    (&typescript::TypeScript, "import 'a' // café\n\texport * from \"b\""),
];

#[test]
fn files_as_people_save_them_give_the_same_imports() {
    for (language, text) in SAMPLES {
        let imports = |bytes: &[u8]| -> Vec<_> {
            scan_file(language, "a", bytes)
                .imports
                .into_iter()
                .filter(|it| it.need != Need::Incidental)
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
        text in r##"(import|from|package|class|fun|val|option|#|#include|#if|#else|#endif|try|R|use|mod|cfg|::|r#|require|[ $!\[\]\n"'`\\/*().,;:<>{}=aA]){0,40}"##
    ) {
        for (language, _) in SAMPLES {
            let scanned = scan_file(language, "a", text.as_bytes());
            prop_assert!(scanned.imports.iter().all(|import| import.offset as usize <= text.len()));
        }
    }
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
