//! Bazel's glob patterns, which match a path one name at a time.

use std::fmt;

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

#[derive(PartialEq, Eq)]
pub struct GlobPattern {
    segments: Vec<Box<str>>,
}

/// The indexes of the segments that a path's next name may match, ascending. The count
/// stands for a full match.
pub type States = Vec<usize>;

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

    pub fn start(&self) -> States {
        let mut states = States::new();
        self.reach(&mut states, 0);
        states
    }

    pub fn step(&self, states: &[usize], name: &str) -> States {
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

    /// Whether something inside a folder with these states could match.
    pub fn may_match_below(&self, states: &[usize]) -> bool {
        states.first().is_some_and(|&state| state < self.segments.len())
    }

    pub fn is_match(&self, states: &[usize]) -> bool {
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
