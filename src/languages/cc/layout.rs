//! Which C and C++ files are libraries, programs and tests.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::linking::has_main;
use super::{Cc, is_compiled};
use crate::deps::facts::Graph;
use crate::deps::layout::{Layout, Literal, Role};
use crate::deps::paths::stem;
use crate::languages::shared::strings::literals;

/// The macros of GoogleTest, Catch2, doctest and Boost.Test, and those that are named like them.
static TEST_CASE: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"(?m-u)^\s*(\w+_)?(TEST(_[FP]|_CASE\w*)?|SCENARIO)\s*\(").ok());

static BENCHMARK: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"(?m-u)^BENCHMARK\w*\s*\(").ok());

const TEST_ENDINGS: [&str; 6] = ["_test", "-test", "_tests", "_unittest", "Test", ".test"];

/// `a-inl.h` holds the inline functions of `a.h`.
const INLINE_ENDINGS: [&str; 2] = ["-inl", "_inl"];

impl Layout for Cc {
    fn role(&self, _graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        if !is_compiled(path) {
            return Some(Role::Library);
        }
        let name = stem(path);
        let has = |pattern: &Option<Regex>| {
            pattern.as_ref().zip(text).is_some_and(|(pattern, text)| pattern.is_match(text))
        };
        if TEST_ENDINGS.iter().any(|ending| name.ends_with(ending)) || has(&TEST_CASE) {
            return Some(Role::Test);
        }
        Some(match text.is_some_and(has_main) {
            true if name.starts_with("test_") || name == "test" => Role::Test,
            true => Role::Program,
            false if has(&BENCHMARK) => Role::Program,
            false => Role::Library,
        })
    }

    fn stem<'p>(&self, path: &'p str) -> &'p str {
        let name = stem(path);
        INLINE_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name)
    }

    fn is_header(&self, path: &str) -> bool {
        !is_compiled(path)
    }

    fn implements(&self, graph: &Graph, source: &str, header: &str) -> bool {
        super::definitions::implements(graph, source, header)
    }

    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        literals(text)
    }
}
