//! Finds the old labels in text that is not edited: inside longer strings, in `.bazelrc` files, and
//! in the workspaces that lie within this one.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use rayon::prelude::*;

use super::redirect::Redirect;
use crate::diagnostic::{Code, Finding, Severity};
use crate::format::is_starlark_name;
use crate::label::{Label, PackagePath, Repository, Spelling};
use crate::syntax::{LineIndex, Span};
use crate::workspace::{Declarations, EntryKind, Workspace};

/// Where the words of `text` stand that look like absolute labels, as in `--//a:flag=1`.
pub fn label_words(text: &[u8]) -> impl Iterator<Item = Range<usize>> + '_ {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.+~-".contains(byte);
    // With `%`, `{` or `$` in it, a word is only the start of a label, and matches none.
    let is_path = move |byte: &&u8| is_name(byte) || b"/:@%{$".contains(byte);
    memchr::memmem::find_iter(text, "//").filter_map(move |slashes| {
        let word = slashes - text[..slashes].iter().rev().take_while(|it| is_name(it)).count();
        let marks = text[..word].iter().rev().take_while(|&&byte| byte == b'@').count();
        let start = match (&text[..word], &text[word..slashes]) {
            _ if marks > 0 => word - marks,
            // A URL.
            ([.., b':' | b'/'], b"") => return None,
            (_, b"" | b"-" | b"--" | b"--no") | ([.., b'\\'], b"n") => slashes,
            _ => return None,
        };
        let path = &text[slashes..][..text[slashes..].iter().take_while(is_path).count()];
        // A sentence may end after it.
        let ends_sentence = path.ends_with(b".") && !path.ends_with(b"...");
        Some(start..slashes + path.len() - usize::from(ends_sentence))
    })
}

/// Turns the words that still name an old label into findings.
pub struct Mentions<'a> {
    pub workspace: &'a Workspace,
    pub redirect: &'a Redirect,
    /// The old label that still works, since an alias is left.
    pub aliased: Option<&'a Label>,
}

/// What becomes of a word.
pub struct Advice {
    pub severity: Severity,
    pub new: String,
}

impl Advice {
    pub fn help(&self) -> String {
        format!("make it refer to {}", self.new)
    }
}

impl Mentions<'_> {
    pub fn for_label(&self, label: &Label) -> Option<Advice> {
        let new = self.redirect.label(label).filter(|_| !self.redirect.is_new(label))?;
        let is_harmless = self.aliased == Some(label);
        let severity = if is_harmless { Severity::Notice } else { Severity::Warning };
        Some(Advice { severity, new: new.to_string() })
    }

    pub fn for_word(&self, word: &str) -> Option<Advice> {
        if word.ends_with("/...") {
            let new = self.redirect.spec(&self.workspace.package_spec(word)?)?;
            return Some(Advice { severity: Severity::Warning, new });
        }
        self.for_label(&self.workspace.label(word, &PackagePath::default()).ok()?)
    }

    /// Those in `.bazelrc`, in what it imports, and in any other file with such a name.
    pub fn in_bazelrc_files(&self) -> Vec<Finding> {
        let folders = self.workspace.folders_under(&PackagePath::default());
        let mut pending = self.files_in(&folders, |name| name.ends_with("bazelrc"));
        let (mut findings, mut seen) = (Vec::new(), BTreeSet::new());
        while let Some(path) = pending.pop() {
            if !seen.insert(path.clone()) {
                continue;
            }
            let text = self.workspace.read(&path).unwrap_or_default();
            pending.extend(text.lines().filter_map(imported_file));
            findings.extend(self.in_file(&path, |word| self.for_word(word)));
        }
        findings
    }

    /// Those in nested workspaces, which know this one by its module's name. The ones that it
    /// builds with are read even if they are ignored, and may also call it `@@`.
    pub fn in_nested_workspaces(&self) -> Vec<Finding> {
        let (workspace, root) = (self.workspace, PackagePath::default());
        let declarations = Declarations::of(workspace);
        let calls = declarations.calls_of(&["local_path_override", "local_repository"]);
        let used: BTreeSet<_> = calls
            .filter_map(|call| {
                root.join(call.first("path")?.trim_start_matches("./").trim_end_matches('/')).ok()
            })
            .collect();
        let enters = |folder: &PackagePath| !workspace.ignores(folder.as_str());
        let mut tops = BTreeSet::from_iter(workspace.files().folders_under(&root, enters));
        tops.extend(used.iter().cloned());
        let is_top = |folder: &PackagePath| workspace.list(folder.as_str()).is_repository_root();
        tops.retain(|top| !top.is_root() && is_top(top));
        let in_nested = |top: &PackagePath| {
            let nested = Workspace::open(workspace.root().join(top.as_str()));
            let folders = workspace.files().folders_under(top, |it| enters(it) && !is_top(it));
            let advise =
                |word: &str| self.for_word(&self.as_ours(word, &nested, used.contains(top))?);
            let files = self.files_in(&folders, |name| is_starlark_name(name.as_bytes()));
            Vec::from_iter(files.iter().flat_map(|path| self.in_file(path, advise)))
        };
        tops.par_iter().flat_map_iter(in_nested).collect()
    }

    /// How this workspace would write a `word` of the `nested` one, if it names this one.
    fn as_ours(&self, word: &str, nested: &Workspace, is_used: bool) -> Option<String> {
        let (repository, path) = word.split_at(word.find("//")?);
        let is_ours = match repository {
            "" => false,
            "@" | "@@" => is_used,
            name => {
                let name = Repository::Apparent(name.trim_start_matches('@').into());
                nested.module_of(&name) == self.workspace.module_of(&Repository::Main)
            }
        };
        is_ours.then(|| path.to_owned())
    }

    fn files_in(&self, folders: &[PackagePath], wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for folder in folders {
            let listing = self.workspace.list(folder.as_str());
            let own = listing.entries.iter().filter(|entry| entry.kind == EntryKind::File);
            files.extend(own.filter(|it| wanted(&it.name)).map(|it| folder.file(&it.name).into()));
        }
        files
    }

    /// Reads the file as plain lines, in which `#` starts a comment.
    fn in_file(&self, path: &Path, advise: impl Fn(&str) -> Option<Advice>) -> Vec<Finding> {
        let text = match self.workspace.read(path) {
            Ok(text) => text,
            // What `try-import` names need not exist.
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Vec::new(),
            Err(error) => return vec![Finding::io(path, "read the file", &error)],
        };
        let lines = LineIndex::new(&text);
        let finding = |range: Range<usize>| {
            let word = str::from_utf8(&text[range.clone()]).ok()?;
            let advice = advise(word)?;
            if text[..range.start].rsplit_str("\n").next()?.contains(&b'#') {
                return None;
            }
            let message = format!("this still refers to {word}");
            let finding = Finding::new(path, advice.severity, Code::StaleReference, message);
            Some(
                finding
                    .at(&text, &lines, Span::new(range.start, range.end))
                    .with_help(advice.help()),
            )
        };
        label_words(&text).filter_map(finding).collect()
    }

    /// For a whole string in an attribute that may hold labels.
    pub fn for_relative(&self, text: &str, package: &PackagePath) -> Option<Advice> {
        let moves_along = self.redirect.is_tree() && Spelling::parse(text).ok()?.is_relative();
        self.for_label(&self.workspace.label(text, package).ok().filter(|_| !moves_along)?)
    }
}

fn imported_file(line: &[u8]) -> Option<PathBuf> {
    let mut words = str::from_utf8(line).ok()?.split('#').next()?.split_whitespace();
    words.next().filter(|command| *command == "import" || command.starts_with("try-import"))?;
    let path = words.next_back()?.trim_matches(['"', '\'']);
    Some(path.trim_start_matches("%workspace%/").trim_start_matches("./").into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn labels_are_found_among_other_words() {
        let text = "--no//a:f --@r//b=1 deps(@@//c:d), see //e. https://f x//g //h/... //i:%s";
        let words: Vec<_> = super::label_words(text.as_bytes()).map(|at| &text[at]).collect();
        assert_eq!(words, ["//a:f", "@r//b", "@@//c:d", "//e", "//h/...", "//i:%s"]);
    }
}
