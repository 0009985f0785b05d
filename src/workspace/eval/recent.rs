//! Strings and labels that a thread has lately made. BUILD files repeat a few of them without end,
//! such as `deps` and `//visibility:public`, and one copy serves for all.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::label::{Label, PackagePath, Spelling};

/// Each text has one slot, and takes it over from the last. So a long session does not grow.
const SLOTS: usize = 4096;

/// A longer string is seldom written twice.
const LONGEST: usize = 128;

#[derive(Clone)]
struct Slot {
    text: Arc<str>,
    /// What the text was last read as.
    label: Option<Label>,
}

thread_local! {
    static RECENT: RefCell<Vec<Option<Slot>>> = RefCell::new(vec![None; SLOTS]);
}

fn with_slot<T>(text: &[u8], work: impl FnOnce(&mut Option<Slot>) -> T) -> T {
    let index = FxBuildHasher.hash_one(text) as usize % SLOTS;
    RECENT.with_borrow_mut(|slots| {
        let slot = &mut slots[index];
        slot.take_if(|slot| slot.text.as_bytes() != text);
        work(slot)
    })
}

/// The text of a name or a string. What is not UTF-8 is Latin-1.
pub fn text_of(bytes: &[u8]) -> Arc<str> {
    let decode =
        || str::from_utf8(bytes).map_or_else(|_| crate::text::decode(bytes).into(), Arc::from);
    if bytes.len() > LONGEST {
        return decode();
    }
    with_slot(bytes, |slot| {
        slot.get_or_insert_with(|| Slot { text: decode(), label: None }).text.clone()
    })
}

/// As [`Label::parse`].
pub fn label_of(text: &Arc<str>, context: &PackagePath) -> Option<Label> {
    let parse = || {
        let spelling = Spelling::parse(text).ok()?;
        Some(match spelling.is_relative() && !spelling.has_colon {
            true => Label::new(context, text.clone()),
            false => spelling.resolve(context),
        })
    };
    if text.len() > LONGEST {
        return parse();
    }
    with_slot(text.as_bytes(), |slot| {
        let slot = slot.get_or_insert_with(|| Slot { text: text.clone(), label: None });
        let is_absolute = text.starts_with("//") || text.starts_with('@');
        if slot.label.as_ref().is_none_or(|label| !is_absolute && label.package != *context) {
            slot.label = parse();
        }
        slot.label.clone()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_read_anew_in_each_package() {
        let packages = ["a", "b", "", "a"].map(|path| PackagePath::parse(path).unwrap());
        for text in ["x.h", ":x", "//a", "@r", "@r//b:c", "a:b", "/a", ""] {
            for package in &packages {
                let label = label_of(&text_of(text.as_bytes()), package);
                assert_eq!(label, Label::parse(text, package).ok(), "{text} in {package}");
            }
        }
    }

    #[test]
    fn texts_that_share_a_slot_stay_apart() {
        for text in (0..2).flat_map(|_| 0..2 * SLOTS).map(|number| number.to_string()) {
            assert_eq!(*text_of(text.as_bytes()), *text);
        }
    }
}
