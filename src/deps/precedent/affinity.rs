//! How much the name of a label suggests that it provides an import.

use rustc_hash::FxHashSet;

use crate::deps::names::{below, file_name, folder, split_extension};
use crate::label::Label;

/// Words that say nothing about which library is meant.
const COMMON_WORDS: [&str; 16] = [
    "com", "org", "net", "io", "github", "google", "golang", "java", "javax", "py", "cc", "pb", "proto", "lib", "src",
    "include",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Affinity {
    /// The label is in the folder of other imports: `@absl//absl/status` for `absl/time/clock.h`.
    Contrary,
    None,
    /// A word of the import is in the label's repository or package.
    Related,
    /// A word of the import is in the label's name, or the label is in the import's folder.
    Close,
    /// The label is named as the import is.
    Namesake,
    /// It is also in the import's folder.
    Exact,
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|it: char| !it.is_ascii_alphanumeric()).map(str::to_lowercase);
    words.filter(|word| word.len() > 1 && !COMMON_WORDS.contains(&word.as_str())).collect()
}

/// An import, cut up once to be compared with many labels.
pub struct ImportName<'a> {
    folder: &'a str,
    stem: Vec<String>,
    words: Vec<String>,
}

impl<'a> ImportName<'a> {
    pub fn new(import: &'a str, is_dotted: bool) -> ImportName<'a> {
        if is_dotted {
            return ImportName { folder: "", stem: words(import), words: words(import) };
        }
        let path = split_extension(import).0;
        ImportName { folder: folder(path), stem: words(file_name(path)), words: words(path) }
    }

    /// `roots` are the first folders of all imports.
    pub fn affinity(&self, label: &Label, roots: &FxHashSet<&str>) -> Affinity {
        let (package, name) = (label.package.as_str(), words(&label.name));
        let is_same_folder = !package.is_empty()
            && !self.folder.is_empty()
            && (package == self.folder || package.strip_suffix(self.folder).is_some_and(|rest| rest.ends_with('/')));
        let is_same_tree = !package.is_empty() && package.split('/').next() == self.folder.split('/').next();
        let top = package.split('/').next().unwrap_or(package);
        let is_other_tree = roots.contains(top) && !self.folder.split('/').any(|it| it == top);
        let is_shared =
            |word: &String| self.words.iter().any(|own| own == word || word.strip_prefix("lib") == Some(own));
        let is_namesake = !name.is_empty() && name == self.stem;
        match () {
            () if is_namesake && is_same_folder => Affinity::Exact,
            () if is_same_folder => Affinity::Close,
            () if is_other_tree || is_same_tree && below(self.folder, package).is_none() => Affinity::Contrary,
            () if is_namesake => Affinity::Namesake,
            () if name.iter().any(is_shared) => Affinity::Close,
            () if words(package).iter().chain(&words(label.repository.name().unwrap_or_default())).any(is_shared) => {
                Affinity::Related
            }
            () => Affinity::None,
        }
    }

    /// How many words of the label's name are not the import's.
    pub fn foreign_words(&self, label: &Label) -> usize {
        words(&label.name).iter().filter(|word| !self.words.contains(word)).count()
    }
}

/// Whether it is named as a library that only holds `main` is. Such a one goes with many imports and provides none.
pub fn is_entry_point(label: &Label) -> bool {
    label.name.ends_with("_main") || &*label.name == "main"
}
