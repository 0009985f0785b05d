//! Lists the text that still holds a moved path: scripts, other build systems, include guards.

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;
use regex::bytes::Regex;

use super::Move;
use crate::deps::paths::split_extension;
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::PackagePath;
use crate::passes::counted;
use crate::syntax::{LineIndex, Span};

/// git takes a file with a zero byte among its first so many for binary.
const BINARY_PROBE: usize = 8000;

/// One finding for each file, but for those that `reported` speaks of.
pub fn find(work: &Move, reported: &[Finding]) -> Vec<Finding> {
    let relocation = &work.relocation;
    // A folder `lib` is in too much text as a word, so a name with no slash needs one after it.
    let olds: BTreeSet<String> = match relocation.is_whole_folder {
        true if relocation.from.contains('/') => BTreeSet::from([relocation.from.clone()]),
        true => BTreeSet::from([format!("{}/", relocation.from)]),
        false => relocation.files.keys().filter(|it| it.contains('/')).cloned().collect(),
    };
    let spellings = olds.iter().flat_map(|path| {
        let guard = path.to_uppercase().replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        let module = if relocation.is_whole_folder { path } else { split_extension(path).0 };
        let others = [guard, module.replace('/', ".")].into_iter().filter(|_| !path.ends_with('/'));
        others.chain([path.clone()])
    });
    let any = Vec::from_iter(spellings.map(|text| regex::escape(&text))).join("|");
    let Some(pattern) = Regex::new(&any).ok().filter(|_| !any.is_empty()) else {
        return Vec::new();
    };
    let in_file = |path: &String| {
        let bytes = work.view.read(path).ok()?;
        let text = crate::text::ascii_compatible(&bytes);
        if text[..text.len().min(BINARY_PROBE)].contains(&0)
            || reported.iter().any(|it| it.file == Path::new(path))
        {
            return None;
        }
        let is_whole = |found: &regex::bytes::Match| {
            let is_guard = !found.as_bytes().iter().any(u8::is_ascii_lowercase);
            let is_word = |byte: &u8| {
                byte.is_ascii_alphanumeric() || !is_guard && matches!(byte, b'_' | b'-')
            };
            // `shop/api` holds `api`, and `api/v2` starts with it.
            let (to, end) = (
                relocation.to.as_bytes(),
                found.end() - usize::from(found.as_bytes().ends_with(b"/")),
            );
            let is_new = to.len() > relocation.from.len()
                && (text[found.start()..].starts_with(to) || text[..end].ends_with(to));
            !text[..found.start()].last().is_some_and(is_word)
                && (found.as_bytes().ends_with(b"/") || !text.get(found.end()).is_some_and(is_word))
                && !is_new
        };
        let mut all = pattern.find_iter(&text).filter(is_whole);
        let (first, others) = (all.next()?, all.count());
        let mut message =
            format!("this text still holds {}", String::from_utf8_lossy(first.as_bytes()));
        if others > 0 {
            message += &format!(", and the file has {}", counted(others, "more such place"));
        }
        let finding = Finding::new(path, Severity::Notice, Code::StaleReference, message);
        Some(finding.at(&text, &LineIndex::new(&text), Span::new(first.start(), first.end())))
    };
    work.view.unignored_files(&PackagePath::default()).par_iter().filter_map(in_file).collect()
}
