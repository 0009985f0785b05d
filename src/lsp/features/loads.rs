//! Finds the loads that would give a file a name that it lacks.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::references::in_each_file;
use crate::diagnostic::Change;
use crate::edit::document::{Document, Symbol};
use crate::format::{FileType, Style};
use crate::label::Label;
use crate::lsp::code::names::{exported, label_in};
use crate::lsp::file::File;
use crate::semantic::Names;
use crate::syntax::string::quote;
use crate::syntax::{LineIndex, Node, Span};
use crate::text::decode;
use crate::workspace::{SourceFile, Workspace};

/// A name with more homes than this is a common word, and a longer menu would not help.
const MOST_OFFERS: usize = 5;

pub struct Offer {
    pub title: String,
    pub change: Change,
}

/// The files that others load the name from come first, the most usual before all.
pub fn for_name(file: &File, word: Span) -> Vec<Offer> {
    let (workspace, name) = (file.workspace(), &file.text.bytes[word.range()]);
    let mut votes: BTreeMap<Label, usize> = BTreeMap::new();
    for label in in_each_file(workspace, |other| homes(workspace, other, name)) {
        *votes.entry(label).or_default() += 1;
    }
    let mut homes = Vec::from_iter(votes);
    homes.sort_by_key(|&(_, votes)| Reverse(votes));
    let offers = homes.iter().filter_map(|(home, _)| offer(file, home, &decode(name)));
    offers.take(MOST_OFFERS).collect()
}

/// Where a file loads the name from, and the file itself if it defines it.
fn homes(workspace: &Workspace, file: &Arc<SourceFile>, name: &[u8]) -> Vec<Label> {
    if memchr::memmem::find(file.tree.source(), name).is_none() {
        return Vec::new();
    }
    let loads = file.tree.statements().filter_map(Node::as_load);
    let loads = loads.filter(|load| load.symbols().any(|symbol| *symbol.original == *name));
    let mut homes = Vec::from_iter(loads.filter_map(|it| label_in(workspace, file, it.module)));
    let defines_it = || exported(&Names::of(file.tree.root())).any(|it| *it.name == *name);
    if FileType::of(&file.path) == FileType::Bzl && defines_it() {
        homes.extend(workspace.file_label(&file.path));
    }
    homes
}

/// `None` if Bazel would reject the load.
fn offer(file: &File, home: &Label, name: &str) -> Option<Offer> {
    let (workspace, text) = (file.workspace(), &file.text.bytes);
    let (source, config) =
        (workspace.source(&file.path).ok()?, workspace.config_for(&file.path).ok()?);
    let mut loaded = source.tree.statements().filter_map(Node::as_load).map(|load| load.module);
    let written = loaded.find(|&it| label_in(workspace, &source, it).as_ref() == Some(home));
    let module = written.and_then(Node::string).map(|module| decode(&module));
    let module = module.unwrap_or_else(|| home.short_in(&source.package));

    let mut document = Document::parse(text, &LineIndex::new(text)).ok()?;
    document.add_load(&module, &[Symbol { local: name.into(), original: name.into() }]).ok()?;
    let edited =
        document.finish(text, Style::new(FileType::of(&file.path), &config.format)).ok()?;

    let load =
        [b"load(", &quote(home.to_string().as_bytes())[..], b", ", &quote(name.as_bytes()), b")"];
    let view = workspace.with_changes([(file.path.clone(), edited.clone())]);
    let is_sound = view.evaluate_text(&source.package, load.concat()).problems.is_empty();
    let title = format!("load {name} from {module}");
    is_sound.then(|| Offer { title, change: file.change_to(edited) })
}
