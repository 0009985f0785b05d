//! Random removals and insertions in lists of every layout.

use std::borrow::Cow;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::format::{FileType, Style, format};

/// What may stand between two tokens of a list. Each `#` becomes a comment unlike any other.
const GAPS: [&str; 10] =
    ["", "", " ", "\n", "\n    ", "\n    ", "\n\n\t", " #\n  ", "\n  #\n  ", " #\n#\n\n#\n"];
const BEFORE: &str = "x=[ 1,2 ] # first\nr(\n    name = \"r\",\n    items = ";
const AFTER: &str = ",\n)\ny  =  2\n";

#[derive(Clone, Debug)]
struct Slot {
    gaps: [usize; 2],
    is_nested: bool,
    /// Whether it is removed, and if so whether its comments go too.
    removed: Option<bool>,
    /// Whether an item is inserted before it, and if so whether that has comments.
    inserted: Option<bool>,
}

#[derive(Clone, Debug)]
struct Case {
    slots: Vec<Slot>,
    appended: Option<bool>,
    last_gap: usize,
    has_trailing_comma: bool,
    has_crlf: bool,
    brackets: [&'static str; 2],
}

fn cases() -> impl Strategy<Value = Case> {
    let (gap, choice) = (|| 0..GAPS.len(), || prop::option::weighted(0.4, any::<bool>()));
    let slot = ([gap(), gap()], prop::bool::weighted(0.2), choice(), choice()).prop_map(
        |(gaps, is_nested, removed, inserted)| Slot { gaps, is_nested, removed, inserted },
    );
    let brackets = prop::sample::select(&[["[", "]"], ["f(", ")"], ["(", ")"]][..]);
    (prop::collection::vec(slot, 0..5), choice(), gap(), any::<[bool; 2]>(), brackets).prop_map(
        |(slots, appended, last_gap, [comma, has_crlf], brackets)| {
            let has_trailing_comma = comma || slots.len() == 1 && brackets[0] == "(";
            Case { slots, appended, last_gap, has_trailing_comma, has_crlf, brackets }
        },
    )
}

impl Case {
    fn with_endings(&self, text: &str) -> String {
        text.replace('\n', if self.has_crlf { "\r\n" } else { "\n" })
    }

    fn source(&self) -> String {
        let mut list = self.brackets[0].to_owned();
        for (index, slot) in self.slots.iter().enumerate() {
            let item =
                if slot.is_nested { format!("g(old{index}, #\n)") } else { format!("old{index}") };
            let comma =
                if index + 1 < self.slots.len() || self.has_trailing_comma { "," } else { "" };
            list += &[GAPS[slot.gaps[0]], &item, GAPS[slot.gaps[1]], comma].concat();
        }
        list += GAPS[self.last_gap];
        let numbered = list
            .char_indices()
            .map(|(at, c)| if c == '#' { format!("# c{at}.") } else { c.to_string() });
        self.with_endings(
            &[BEFORE, &numbered.collect::<String>(), self.brackets[1], AFTER].concat(),
        )
    }

    /// Edits `source`, and checks the items and comments of the result.
    fn edit(&self, source: &[u8]) -> Vec<u8> {
        let tree = parse(source).unwrap();
        let (list, mut editor) = (container(&tree), Editor::new(&tree, FormatConfig::builtin()));
        let (items, mut expected, mut may_go) =
            (Vec::from_iter(list.items()), Vec::new(), Vec::new());
        for (index, inserted) in
            self.slots.iter().map(|slot| slot.inserted).chain([self.appended]).enumerate()
        {
            if let Some(has_comments) = inserted {
                let (code, comment) =
                    (format!("new{index}").into_bytes(), has_comments.then(|| b"# new".to_vec()));
                expected.push(code.clone());
                editor.insert_item(
                    list,
                    index,
                    NewItem { above: Vec::from_iter(comment.clone()), code, beside: comment },
                );
            }
            match self.slots.get(index).map(|slot| slot.removed) {
                Some(Some(true)) => {
                    may_go.extend(comments_in(&tree, ItemLines::of(items[index]).whole()));
                    editor.remove_item(list, index, Comments::Drop);
                }
                Some(Some(false)) => editor.remove_item(list, index, Comments::Keep),
                Some(None) => expected.push(items[index].text().to_vec()),
                None => {}
            }
        }
        let result = editor.finish_tree().unwrap();
        let shown = bstr::BStr::new(result.source());
        assert_eq!(container(&result).kind(), list.kind(), "{shown}");
        assert_eq!(
            Vec::from_iter(container(&result).items())
                .iter()
                .map(|item| item.text())
                .collect::<Vec<_>>(),
            expected,
            "{shown}"
        );
        let kept = tree
            .comments()
            .filter(|comment| !may_go.contains(comment))
            .map(|comment| tree.text(comment));
        let found = result
            .comments()
            .map(|comment| result.text(comment))
            .filter(|&comment| comment != b"# new");
        assert!(kept.eq(found), "{shown}");
        let kinds: Vec<_> = result
            .tokens()
            .iter()
            .map(|token| token.kind)
            .filter(|&kind| kind != TokenKind::Comment)
            .collect();
        assert!(!kinds.windows(2).any(|pair| pair == [TokenKind::Comma; 2]), "{shown}");
        result.source().to_vec()
    }
}

fn container<'t>(tree: &'t Tree) -> Node<'t> {
    tree.statements().nth(1).unwrap().as_call().unwrap().keyword("items").unwrap().value
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_edit_keeps_comments_and_leaves_other_bytes_alone(case in cases()) {
        let edited = String::from_utf8(case.edit(case.source().as_bytes())).unwrap();
        prop_assert!(edited.starts_with(&case.with_endings(BEFORE)) && edited.ends_with(&case.with_endings(AFTER)));
        prop_assert_eq!(case.with_endings(&edited.replace("\r\n", "\n")), edited);
    }

    #[test]
    fn a_formatted_file_stays_formatted(case in cases()) {
        let (source, style) = (case.source(), Style::new(FileType::Build, FormatConfig::builtin()));
        let formatted = format(source.as_bytes(), style).unwrap();
        let edited = keep_formatted(&formatted, case.edit(&formatted), style);
        prop_assert!(matches!(format(&edited, style), Ok(Cow::Borrowed(_))), "{}", bstr::BStr::new(&edited));
    }
}
