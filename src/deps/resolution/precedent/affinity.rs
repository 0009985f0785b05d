//! How much the name of a label suggests that it provides an import.

use rustc_hash::FxHashSet;

use crate::config::deps::well_known;
use crate::deps::paths::{below, file_name, folder, split_extension};
use crate::label::Label;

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

/// `ast`, `consumer` and `h2` for `ASTConsumer_h2`.
pub fn words(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let letters = text.as_bytes();
    let is = |index: usize, test: fn(&u8) -> bool| letters.get(index).is_some_and(test);
    for (index, letter) in letters.iter().enumerate() {
        let starts_hump = letter.is_ascii_uppercase()
            && (is(index.wrapping_sub(1), u8::is_ascii_lowercase)
                || is(index + 1, u8::is_ascii_lowercase));
        if starts_hump || !letter.is_ascii_alphanumeric() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_ascii_alphanumeric()) {
            word.push(letter.to_ascii_lowercase().into());
        }
    }
    words.retain(|word| word.len() > 1 && !well_known().common_words.contains(word));
    words
}

/// `libsodium` is the library of `sodium`.
fn is_same(of_label: &str, of_import: &str) -> bool {
    of_label == of_import || of_label.strip_prefix("lib") == Some(of_import)
}

/// An import, cut up once to be compared with many labels.
pub struct ImportName {
    /// Without an extension, and with slashes for the dots of a dotted name.
    path: String,
    stem: Vec<String>,
    words: Vec<String>,
}

/// A label, cut up once to be compared with many imports.
pub struct LabelName<'a> {
    package: &'a str,
    name: Vec<String>,
    /// The words of its repository and package.
    surroundings: Vec<String>,
}

impl LabelName<'_> {
    pub fn new(label: &Label) -> LabelName<'_> {
        let package = label.package.as_str();
        let surroundings =
            [words(package), words(label.repository.name().unwrap_or_default())].concat();
        LabelName { package, name: words(&label.name), surroundings }
    }
}

impl ImportName {
    pub fn new(import: &str, is_dotted: bool) -> ImportName {
        let path = if is_dotted {
            import.replace('.', "/")
        } else {
            split_extension(import).0.to_string()
        };
        ImportName { stem: words(file_name(&path)), words: words(&path), path }
    }

    /// Whether the label's package is the import's folder, or the import itself.
    pub fn is_in_folder(&self, label: &LabelName) -> bool {
        let ends_in = |path: &str| {
            label
                .package
                .strip_suffix(path)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with('/'))
        };
        !folder(&self.path).is_empty() && (ends_in(folder(&self.path)) || ends_in(&self.path))
    }

    /// Whether the label has the first word of the import, which names its project.
    pub fn is_of_same_project(&self, label: &LabelName) -> bool {
        let is_first = |word: &String| self.words.first().is_some_and(|first| is_same(word, first));
        self.is_in_folder(label) || label.name.iter().chain(&label.surroundings).any(is_first)
    }

    /// `roots` are the first folders of all imports.
    pub fn affinity(&self, label: &LabelName, roots: &FxHashSet<&str>) -> Affinity {
        let (package, folder) = (label.package, folder(&self.path));
        let is_same_folder = self.is_in_folder(label);
        let top = package.split('/').next().unwrap_or(package);
        let is_same_tree = !package.is_empty() && folder.split('/').next() == Some(top);
        let is_foreign_root =
            |name| roots.contains(name) && !folder.split('/').any(|it| it == name);
        let is_other_tree = is_foreign_root(top) || is_foreign_root(file_name(package));
        let is_shared = |word: &String| self.words.iter().any(|own| is_same(word, own));
        // All libraries of a repository may start with its name, as `vtkCommonCore` does.
        let is_telling = |word: &String| {
            is_shared(word)
                && (!label.surroundings.contains(word) || self.foreign_words(label) == 0)
        };
        let is_namesake = !label.name.is_empty() && label.name == self.stem;
        match () {
            () if is_namesake && is_same_folder => Affinity::Exact,
            () if is_same_folder => Affinity::Close,
            () if is_other_tree || is_same_tree && below(folder, package).is_none() => {
                Affinity::Contrary
            }
            () if is_namesake => Affinity::Namesake,
            () if label.name.iter().any(is_telling) => Affinity::Close,
            () if label.surroundings.iter().any(is_shared) => Affinity::Related,
            () => Affinity::None,
        }
    }

    /// How many words of the label's name are not the import's.
    pub fn foreign_words(&self, label: &LabelName) -> usize {
        label.name.iter().filter(|word| !self.words.contains(word)).count()
    }
}

/// The words of a label's name, package and repository.
pub fn label_words(label: &Label) -> Vec<String> {
    let LabelName { name, surroundings, .. } = LabelName::new(label);
    [name, surroundings].concat()
}

/// Whether it is named as a library that only holds `main` is. Such a one goes with many imports and provides none.
pub fn is_entry_point(label: &Label) -> bool {
    label.name.ends_with("_main") || &*label.name == "main"
}
