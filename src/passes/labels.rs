//! `buildfix labels`: gives each label of a BUILD file its canonical spelling.
//!
//! ```text
//! srcs = [":a.cc"],                      srcs = ["a.cc"],
//! deps = ["//app:lib", "//b:b", "//b"]   deps = [":lib", "//b"]
//! ```

use std::borrow::Cow;
use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::directives::Directives;
use super::edits::{after, edit_file};
use super::literals::{Respelling, respell};
use super::verify::{Differences, Pairing};
use super::{Note, Outcome, counted, foreign, graph};
use crate::config::{LabelStyle, Rewrite, Role};
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::edit::{Parents, comments_in, statement_chunks};
use crate::format::{Directive, Switch};
use crate::label::{Label, PackagePath, Spelling};
use crate::syntax::{Node, NodeId, Span, Tree};
use crate::workspace::{
    Attribute, Item, Referent, SelectedPackage, Selection, SourceFile, Workspace,
};

/// `style` overrides that of `buildfmt.toml`.
pub fn canonicalize(
    workspace: &Workspace,
    selection: &Selection,
    style: Option<LabelStyle>,
) -> Outcome {
    let packages = selection.packages(workspace);
    let mut results: Vec<_> = packages
        .par_iter()
        .map(|selected| canonicalize_package(workspace, selected, style))
        .collect();
    // To find them takes a look at the whole workspace.
    let foreign = LazyCell::new(|| foreign::build_files(workspace));
    let is_foreign = |result: &mut _| match result {
        Ok(Some((change, _))) => foreign.contains(Change::path(change)),
        _ => false,
    };
    let skipped = results.extract_if(.., is_foreign).count();
    let (mut outcome, mut total) = (Outcome::default(), 0);
    outcome
        .findings
        .extend(packages.iter().flat_map(|selected| selected.package.failures()).cloned());
    for result in results {
        total += result.as_ref().map_or(0, |edited| edited.as_ref().map_or(0, |(_, count)| *count));
        outcome.record(result.map(|edited| edited.map(|(change, _)| change)));
    }
    outcome.changes.sort_by(|a, b| a.path().cmp(b.path()));
    outcome.summary.push(Note::count(&counted(total, "label"), "respelt", "respell"));
    if skipped > 0 {
        let files = counted(skipped, "BUILD file");
        outcome.summary.push(format!("{files} of other repositories skipped").into());
    }
    outcome
}

fn canonicalize_package(
    workspace: &Workspace,
    selected: &SelectedPackage,
    style: Option<LabelStyle>,
) -> Result<Option<(Change, usize)>, Box<Finding>> {
    let package = &selected.package;
    let Some(file) = package.file.as_ref().filter(|_| package.failures().next().is_none()) else {
        return Ok(None);
    };
    let speller = Speller {
        workspace,
        package: &package.path,
        style: style.unwrap_or(package.config.label_style),
    };
    let mut config = Cow::Borrowed(&package.config.format);
    if speller.style == LabelStyle::Full {
        config.to_mut().disable(Rewrite::ShortenLabels);
    }
    let mut count = 0;
    let respellings = speller.respellings(selected, file);
    let change = edit_file(workspace, file, &config, |editor| {
        count = respell(editor, &Parents::new(&file.tree), &respellings)
    })?;
    let Some(change) = change else { return Ok(None) };
    let edited = after(workspace, std::slice::from_ref(&change)).package(&package.path);
    let mend = |reference: &graph::Reference| workspace.across_boundary(&reference.label);
    if let Some(Err(difference)) = edited.map(|edited| {
        let differences = Differences::between(package, &edited, Pairing::ByName);
        graph::expect_redirected(workspace, &differences, mend)
    }) {
        let finding = Finding::new(
            &file.path,
            Severity::Failure,
            Code::SelfCheck,
            format!("left untouched, because {difference}"),
        );
        return Err(finding
            .with_help("look for two keys of one select() that are the same label")
            .into());
    }
    Ok(Some((change, count)))
}

/// How a label is used, in the order of how much that allows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// Not as a label, or by a target that was not asked for.
    Untouchable,
    /// In a load, or by a macro that is not known: a file's name stays as it is.
    Restricted,
    Free,
}

struct Speller<'a> {
    workspace: &'a Workspace,
    package: &'a PackagePath,
    style: LabelStyle,
}

impl Speller<'_> {
    fn respellings<'f>(
        &self,
        selected: &SelectedPackage,
        file: &'f Arc<SourceFile>,
    ) -> Vec<Respelling<'f>> {
        let package = &selected.package;
        let mut uses: BTreeMap<NodeId, Use> = BTreeMap::new();
        let mut note = |item: &Item, how: Use| {
            if item.site.is_in(file) && item.site.is_literal() {
                let how = if item.label.is_none() || package.read_as_text.contains(&item.site.id) {
                    Use::Untouchable
                } else {
                    how
                };
                uses.entry(item.site.id)
                    .and_modify(|known| *known = how.min(*known))
                    .or_insert(how);
            }
        };
        let mut note_all = |attribute: &Attribute, is_wanted: bool| {
            let wanted = |how| if is_wanted { how } else { Use::Untouchable };
            let how = match attribute.role {
                Role::Outputs => Use::Untouchable,
                _ if attribute.is_guess => Use::Restricted,
                _ => Use::Free,
            };
            attribute.items.iter().for_each(|item| note(item, wanted(how)));
            attribute.conditions().for_each(|key| note(key, wanted(Use::Free)));
        };
        for target in &package.targets {
            target
                .attributes
                .iter()
                .for_each(|attribute| note_all(attribute, selected.has(&target.label.name)));
        }
        let declared = package
            .defaults
            .iter()
            .chain(&package.exports)
            .flat_map(|declaration| &declaration.attributes);
        declared.for_each(|attribute| note_all(attribute, selected.is_whole));
        let loads =
            file.tree.root().children().filter_map(Node::as_load).filter(|_| selected.is_whole);
        uses.extend(loads.map(|load| (load.module.id(), Use::Restricted)));

        let protected = protected_spans(&file.tree);
        let is_protected = |span: Span| {
            protected
                .get(protected.partition_point(|other| other.end < span.end))
                .is_some_and(|other| other.contains(span))
        };
        let directives = Directives::of(&file.tree);
        let usable = uses
            .into_iter()
            .filter(|&(_, how)| how != Use::Untouchable)
            .map(|(id, how)| (file.tree.node(id), how));
        usable
            .filter(|(string, _)| !is_protected(string.span()))
            .filter(|(string, _)| !directives.disable(Code::Labels, string.span()))
            .filter_map(|(string, how)| self.respelling(string, how))
            .collect()
    }

    fn respelling<'f>(&self, string: Node<'f>, how: Use) -> Option<Respelling<'f>> {
        let value = string.string()?;
        let old = str::from_utf8(&value).ok()?;
        let (spelling, written) =
            (Spelling::parse(old).ok()?, self.workspace.label(old, self.package).ok()?);
        let is_special = written.is_local()
            && matches!(written.package.as_str(), "visibility" | "conditions")
            && !spelling.is_relative();
        if is_special || how == Use::Restricted && spelling.is_relative() && !spelling.has_colon {
            return None;
        }
        let label = self
            .workspace
            .across_boundary(&written)
            .filter(|_| how == Use::Free)
            .unwrap_or(written);
        let text = match self.style {
            LabelStyle::Short if spelling.repository.is_empty() && label.is_in(self.package) => {
                self.relative(&label, spelling, how)
            }
            style => spelling.absolute(&label, style == LabelStyle::Short),
        };
        Some(Respelling { string, label, text: (text != old).then_some(text) })
    }

    fn relative(&self, label: &Label, written: Spelling, how: Use) -> String {
        let has_colon = match self.workspace.referent(label) {
            _ if how == Use::Restricted || label.name.starts_with('@') => true,
            Referent::Source(_) => false,
            Referent::Target(_) => true,
            // Both spellings are usual for a generated file.
            _ => written.has_colon || !written.is_relative(),
        };
        format!("{}{}", if has_colon { ":" } else { "" }, label.name)
    }
}

/// The statements that hold a `# buildifier: leave-alone` comment or lie after a `# buildfmt: off`,
/// in order.
fn protected_spans(tree: &Tree) -> Vec<Span> {
    let is_directive =
        |comment: &[u8]| Directive::LeaveAlone.is_in(comment) || Switch::of(comment).is_some();
    if !tree.comments().any(|comment| is_directive(tree.text(comment))) {
        return Vec::new();
    }
    let (mut switch, mut start) = (Switch::On, 0);
    let mut chunks = statement_chunks(tree);
    chunks.retain(|chunk| {
        let since_last = comments_in(
            tree,
            Span { start: std::mem::replace(&mut start, chunk.end), end: chunk.end },
        );
        switch = since_last
            .filter_map(|comment| Switch::of(tree.text(comment)))
            .next_back()
            .unwrap_or(switch);
        switch == Switch::Off
            || comments_in(tree, *chunk)
                .any(|comment| Directive::LeaveAlone.is_in(tree.text(comment)))
    });
    chunks
}
