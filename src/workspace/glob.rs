//! `glob()` and `subpackages()`.

use std::fmt;
use std::path::PathBuf;

use super::Workspace;
use super::disk::EntryKind;
use crate::label::PackagePath;

#[derive(Debug, PartialEq, Eq)]
pub enum GlobError {
    Empty,
    Absolute,
    EmptySegment,
    DotSegment,
    PartialRecursion,
    QuestionMark,
}

impl fmt::Display for GlobError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            GlobError::Empty => "it is empty",
            GlobError::Absolute => "it must be relative to the package",
            GlobError::EmptySegment => "it has an empty path segment",
            GlobError::DotSegment => "it may not have `.` or `..` as a path segment",
            GlobError::PartialRecursion => "`**` must be a whole path segment, as in `**/*.txt`",
            GlobError::QuestionMark => "the wildcard `?` is not allowed",
        })
    }
}

pub struct GlobPattern {
    segments: Vec<Box<str>>,
}

/// The indexes of the segments that a path's next name may match, ascending. The count stands for a full match.
type States = Vec<usize>;

impl GlobPattern {
    pub fn parse(text: &str) -> Result<GlobPattern, GlobError> {
        let segment = |segment: &str| match segment {
            _ if text.is_empty() => Err(GlobError::Empty),
            "" if text.starts_with('/') => Err(GlobError::Absolute),
            "" => Err(GlobError::EmptySegment),
            "." | ".." => Err(GlobError::DotSegment),
            _ if segment != "**" && segment.contains("**") => Err(GlobError::PartialRecursion),
            _ if segment.contains('?') => Err(GlobError::QuestionMark),
            _ => Ok(segment.into()),
        };
        Ok(GlobPattern { segments: text.split('/').map(segment).collect::<Result<_, _>>()? })
    }

    /// Adds `state`, and those after it that `**` reaches by matching nothing.
    fn reach(&self, states: &mut States, mut state: usize) {
        while states.last().is_none_or(|&last| last < state) {
            states.push(state);
            if self.segments.get(state).is_some_and(|segment| &**segment == "**") {
                state += 1;
            }
        }
    }

    fn start(&self) -> States {
        let mut states = States::new();
        self.reach(&mut states, 0);
        states
    }

    fn step(&self, states: &[usize], name: &str) -> States {
        let mut next = States::new();
        for &state in states {
            match self.segments.get(state).map(|segment| &**segment) {
                Some("**") => self.reach(&mut next, state),
                Some(segment) if matches_name(segment, name) => self.reach(&mut next, state + 1),
                _ => {}
            }
        }
        next
    }

    fn is_match(&self, states: &[usize]) -> bool {
        states.last() == Some(&self.segments.len())
    }

    pub fn matches(&self, path: &str) -> bool {
        self.is_match(&path.split('/').fold(self.start(), |states, name| self.step(&states, name)))
    }
}

fn matches_name(pattern: &str, name: &str) -> bool {
    let Some((prefix, rest)) = pattern.split_once('*') else { return pattern == name };
    // `*` alone matches a hidden file, but `*.txt` does not.
    if name.starts_with('.') && pattern != "*" && !pattern.starts_with('.') {
        return false;
    }
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(prefix).and_then(|name| name.strip_suffix(suffix));
    between
        .and_then(|text| {
            middle
                .split('*')
                .try_fold(text, |text, part| Some(&text[text.find(part)? + part.len()..]))
        })
        .is_some()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Files,
    FilesAndFolders,
    Subpackages,
}

struct Visit {
    /// From the package.
    folder: String,
    states: States,
    /// Where the links on the way here led. Meeting one again means a loop.
    links: Vec<PathBuf>,
}

impl Workspace {
    /// The paths in `package` that match, in no order. `spend` is told of the work, and stops it by returning false.
    pub(super) fn glob(
        &self,
        package: &PackagePath,
        pattern: &GlobPattern,
        wanted: Wanted,
        mut spend: impl FnMut(usize) -> bool,
    ) -> Vec<String> {
        let mut found = Vec::new();
        let mut pending =
            vec![Visit { folder: String::new(), states: pattern.start(), links: Vec::new() }];
        while let Some(visit) = pending.pop() {
            let listing = self.disk().list(&package.file(&visit.folder));
            if !spend(1 + listing.entries.len() * visit.states.len() / 4) {
                break;
            }
            for entry in &listing.entries {
                let states = pattern.step(&visit.states, &entry.name);
                let is_match = pattern.is_match(&states);
                if states.is_empty() || entry.kind == EntryKind::File && !is_match {
                    continue;
                }
                let path = if visit.folder.is_empty() {
                    entry.name.to_string()
                } else {
                    format!("{}/{}", visit.folder, entry.name)
                };
                if entry.kind == EntryKind::File {
                    found.extend((wanted != Wanted::Subpackages).then_some(path));
                    continue;
                }
                let from_root = package.file(&path);
                if self.settings().ignores(&from_root)
                    || entry.is_link && from_root.starts_with("bazel-")
                {
                    continue;
                }
                let is_package = self.build_file_in(&from_root).is_some();
                if is_match
                    && wanted
                        == if is_package { Wanted::Subpackages } else { Wanted::FilesAndFolders }
                {
                    found.push(path.clone());
                }
                let link = entry
                    .is_link
                    .then(|| self.root().join(&from_root).canonicalize().unwrap_or_default());
                let is_loop = link.as_ref().is_some_and(|link| {
                    visit.links.contains(link)
                        || self.root().join(package.file(&visit.folder)).starts_with(link)
                });
                if !is_package && !is_loop && states[0] < pattern.segments.len() {
                    pending.push(Visit {
                        folder: path,
                        states,
                        links: visit.links.iter().cloned().chain(link).collect(),
                    });
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_in_bazel() {
        for (pattern, path, expected) in [
            ("*.txt", "a.txt", true),
            ("*.txt", "d/a.txt", false),
            ("*.txt", ".a.txt", false),
            ("*", ".a.txt", true),
            (".*.txt", ".a.txt", true),
            ("**/*.txt", ".git/a.txt", true),
            ("**/a/**/b", "a/b", true),
            ("**/a/**/b", "x/a/a/y/b", true),
            ("a*a*a", "aa", false),
            ("d/**", "d", true),
        ] {
            assert_eq!(
                GlobPattern::parse(pattern).unwrap().matches(path),
                expected,
                "{pattern} {path}"
            );
        }
    }
}
