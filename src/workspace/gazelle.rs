//! Gazelle's directives: comments of the form `# gazelle:KEY VALUE`.

use crate::syntax::Tree;
use crate::text::decode;

pub struct Directive {
    pub key: String,
    pub value: String,
}

impl Directive {
    /// `comment` starts with its `#`.
    pub fn parse(comment: &[u8]) -> Option<Directive> {
        let text = decode(comment.get(1..)?.trim_ascii().strip_prefix(b"gazelle:")?);
        let (key, value) = text.split_once(char::is_whitespace).unwrap_or((&text, ""));
        Some(Directive { key: key.into(), value: value.trim().into() })
    }

    pub fn words(&self) -> Vec<&str> {
        self.value.split_whitespace().collect()
    }

    /// The items of a value such as `a, b`.
    pub fn list(&self) -> impl Iterator<Item = &str> {
        self.value.split(',').map(str::trim).filter(|item| !item.is_empty())
    }
}

/// Those of one BUILD file, in order.
pub fn gazelle_directives(tree: &Tree) -> Vec<Directive> {
    // Most files have none, and searching the text is quicker than walking its tokens.
    if memchr::memmem::find(tree.source(), b"gazelle:").is_none() {
        return Vec::new();
    }
    tree.comments().filter_map(|comment| Directive::parse(tree.text(comment))).collect()
}

/// Whether a BUILD file asks Gazelle not to edit it.
pub fn is_ignored_by_gazelle(tree: &Tree) -> bool {
    gazelle_directives(tree).iter().any(|directive| directive.key == "ignore")
}

/// False if the text surely has no `alias_kind` or `map_kind` directive.
pub(super) fn may_map_kinds(text: &[u8]) -> bool {
    let mut ends = memchr::memmem::find_iter(text, b"_kind");
    ends.any(|at| text[..at].ends_with(b"alias") || text[..at].ends_with(b"map"))
}
