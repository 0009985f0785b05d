//! The code of a value, with blanks where it repeats the name of its file or folder.
//!
//! ```text
//! "cart_test" in a rule for cart_test.cc   =>   "{stem}"   =>   "shelf_test" for shelf_test.cc
//! ```

use crate::deps::layout::Role;
use crate::label::PackagePath;
use crate::syntax::string::{Literal, quote};
use crate::text::decode;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Blank {
    /// Of the rule that has the sources.
    Name,
    Stem,
    /// `cart_item` for `CartItem`.
    SnakeStem,
    KebabStem,
    /// The stem without the word that marks a test or a program.
    Subject,
    SnakeSubject,
    KebabSubject,
    /// From the package, with the folders between.
    Path,
    FlatPath,
    Folder,
    Package,
    /// What the file says that it is in, such as `com.example`.
    Namespace,
}

use Blank::*;

/// Those that come from the file's own name, the plainest first.
pub const FILE_BLANKS: [Blank; 8] =
    [Stem, SnakeStem, Subject, SnakeSubject, KebabSubject, KebabStem, FlatPath, Path];

const ROLE_WORDS: [&str; 6] = ["test", "tests", "unittest", "spec", "main", "it"];

/// What fills the blanks for one rule.
#[derive(Clone, Default)]
pub struct Fillings {
    pub name: String,
    pub stem: String,
    subject: String,
    /// Between the package and the file.
    subfolder: String,
    package: PackagePath,
    pub namespace: String,
}

impl Fillings {
    pub fn new(package: &PackagePath, folder: &str, stem: &str, role: Role) -> Fillings {
        Fillings {
            stem: stem.into(),
            subject: if role == Role::Library { stem } else { subject(stem) }.into(),
            subfolder: package.relative(folder).unwrap_or_default().into(),
            package: package.clone(),
            ..Fillings::default()
        }
    }

    fn get(&self, blank: Blank) -> String {
        let path =
            || format!("{}/{}", self.subfolder, self.stem).trim_start_matches('/').to_owned();
        match blank {
            Name => self.name.clone(),
            Stem => self.stem.clone(),
            SnakeStem => words(&self.stem).join("_"),
            KebabStem => words(&self.stem).join("-"),
            Subject => self.subject.clone(),
            SnakeSubject => words(&self.subject).join("_"),
            KebabSubject => words(&self.subject).join("-"),
            Path => path(),
            FlatPath => path().replace('/', "_"),
            // The root has no name of its own.
            Folder if self.package.is_root() => "root".into(),
            Folder => self.package.last_segment().into(),
            Package => self.package.as_str().into(),
            Namespace => self.namespace.clone(),
        }
    }
}

/// The lowercase words of `snake_case`, `kebab-case` or `CamelCase`.
pub fn words(name: &str) -> Vec<String> {
    let (letters, mut words) = (Vec::from_iter(name.chars()), vec![String::new()]);
    for (at, &letter) in letters.iter().enumerate() {
        let follows_small = at > 0 && !letters[at - 1].is_uppercase();
        let leads_small = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if !letter.is_alphanumeric() || letter.is_uppercase() && (follows_small || leads_small) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphanumeric()) {
            word.extend(letter.to_lowercase());
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// `cart` for `cart_test`, `CartTest` or `test_cart`.
pub fn subject(stem: &str) -> &str {
    let (words, is_gap) = (words(stem), |it: char| !it.is_alphanumeric());
    let marks = |word: &&String| words.len() > 1 && ROLE_WORDS.contains(&word.as_str());
    let without_last = |word: &String| stem.get(..stem.len().checked_sub(word.len())?);
    let rest = words.last().filter(marks).and_then(without_last);
    let rest = rest.or_else(|| words.first().filter(marks).and_then(|word| stem.get(word.len()..)));
    rest.unwrap_or(stem).trim_matches(is_gap)
}

pub fn quoted(text: &str) -> String {
    decode(&quote(text.as_bytes()))
}

pub fn list_code(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("[{}]", Vec::from_iter(texts.into_iter().map(|it| quoted(it.as_ref()))).join(", "))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Template(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    Code(String),
    /// Inside a string literal.
    Text(String),
    Blank(Blank),
}

impl Template {
    /// With no blank.
    pub fn fixed(code: &str) -> Template {
        let (mut parts, mut rest) = (Vec::new(), code);
        while let Some((before, string)) = rest.split_once('"') {
            let mut is_escaped = false;
            let end = string.find(|next| {
                let is_end = next == '"' && !is_escaped;
                is_escaped = next == '\\' && !is_escaped;
                is_end
            });
            let (text, after) = string.split_at(end.unwrap_or(string.len()));
            parts.extend([Part::Code(format!("{before}\"")), Part::Text(text.into())]);
            parts.push(Part::Code("\"".into()));
            rest = after.get(1..).unwrap_or_default();
        }
        parts.push(Part::Code(rest.into()));
        Template(parts)
    }

    /// Code in which `{stem}`, `{folder}` and `{name}` are blanks.
    pub fn parse(code: &str) -> Template {
        let blanks = [("{stem}", Stem), ("{folder}", Folder), ("{name}", Name)];
        let open = |template: Template, (text, blank)| template.opened(text, blank, false);
        blanks.into_iter().fold(Template::fixed(code), open)
    }

    /// `None` if the code does not hold what `blank` stands for.
    pub fn with_blank(&self, blank: Blank, fillings: &Fillings) -> Option<Template> {
        let text = Some(fillings.get(blank)).filter(|text| !text.is_empty())?;
        Some(self.opened(&text, blank, true)).filter(|opened| opened != self)
    }

    fn opened(&self, needle: &str, blank: Blank, is_word: bool) -> Template {
        let mut parts = Vec::new();
        for part in &self.0 {
            let Part::Text(text) = part else {
                parts.push(part.clone());
                continue;
            };
            let mut copied = 0;
            for (start, _) in text.match_indices(needle) {
                let end = start + needle.len();
                let runs_on = text[..start].ends_with(char::is_alphanumeric)
                    || text[end..].starts_with(|it: char| it.is_lowercase() || it.is_numeric());
                if !(is_word && runs_on) {
                    parts.extend([Part::Text(text[copied..start].into()), Part::Blank(blank)]);
                    copied = end;
                }
            }
            parts.push(Part::Text(text[copied..].into()));
        }
        Template(parts)
    }

    pub fn fill(&self, fillings: &Fillings) -> String {
        let piece = |part: &Part| match part {
            Part::Code(text) | Part::Text(text) => text.clone(),
            Part::Blank(blank) => {
                let literal = quoted(&fillings.get(*blank));
                literal[1..literal.len() - 1].into()
            }
        };
        self.0.iter().map(piece).collect()
    }

    /// The value of a template that is one string.
    pub fn fill_string(&self, fillings: &Fillings) -> String {
        decode(&Literal::new(self.fill(fillings).as_bytes()).value())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fillings(stem: &str) -> Fillings {
        Fillings::new(&PackagePath::parse("shop").unwrap(), "shop", stem, Role::Test)
    }

    fn carried(code: &str, blank: Blank, from: &str, to: &str) -> Option<String> {
        Some(Template::fixed(code).with_blank(blank, &fillings(from))?.fill(&fillings(to)))
    }

    #[test]
    fn a_name_carries_over_in_its_own_case() {
        let name = carried("\"big-cart_test\"", KebabSubject, "big_cart_test", "test_till_roll");
        assert_eq!(name.unwrap(), "\"till-roll_test\"");
        let name = carried("\"cart\"", SnakeStem, "Cart", "HTTPTill2Roll");
        assert_eq!(name.unwrap(), "\"http_till2_roll\"");
    }

    #[test]
    fn only_whole_words_of_strings_are_blanks() {
        assert_eq!(carried("cart + [ \"carton\" ]", Stem, "cart", "till"), None);
    }

    #[test]
    fn a_filling_stays_text() {
        assert_eq!(carried("\"cart\"", Stem, "cart", "a\"b").unwrap(), r#""a\"b""#);
    }
}
