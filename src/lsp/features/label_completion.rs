//! What a string that holds a label may go on with: packages, targets and files.

use lsp_types::CompletionItemKind;

use super::completion::{Candidate, Rank};
use crate::config::{ATTRIBUTE_TYPES, Role};
use crate::files::BUILD_FILES;
use crate::format::FileType;
use crate::label::{Label, PackagePath};
use crate::lsp::code::surroundings::OpenCall;
use crate::lsp::code::targets::looks_like_label;
use crate::lsp::file::File;
use crate::text::decode;
use crate::workspace::{Answer, EntryKind, SourceFile, Workspace};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Module,
    Visibility,
    /// Files before targets.
    Sources,
    Anything,
}

struct Completer<'a> {
    workspace: &'a Workspace,
    /// The package that the string is written in.
    here: &'a PackagePath,
    wanted: Wanted,
}

pub fn labels(
    file: &File,
    code: &SourceFile,
    typed: &str,
    call: Option<&OpenCall>,
) -> Vec<Candidate> {
    let keyword = decode(call.and_then(|call| call.keyword).unwrap_or_default());
    let is_text = keyword == "name" || ATTRIBUTE_TYPES.is_text(&keyword);
    let wanted = match keyword.trim_start_matches("default_") {
        _ if call.is_some_and(OpenCall::is_load) => Wanted::Module,
        name if Role::common(name) == Role::Visibility => Wanted::Visibility,
        name if name.ends_with("srcs") || name.ends_with("hdrs") => Wanted::Sources,
        _ => Wanted::Anything,
    };
    let is_plain_string = is_text || FileType::of(&code.path) != FileType::Build;
    if is_plain_string && wanted != Wanted::Module && !looks_like_label(typed.as_bytes()) {
        return Vec::new();
    }
    let completer = Completer { workspace: &file.mended_workspace(), here: &code.package, wanted };
    let mut candidates = completer.after(typed);
    if wanted == Wanted::Visibility {
        let special = ["//visibility:private", "//visibility:public"];
        candidates.extend(
            special.map(|it| Candidate::new(it, CompletionItemKind::CONSTANT, Rank::Likely)),
        );
    }
    // A name with a quote in it would end the string.
    candidates.retain(|candidate| !candidate.text.contains(['"', '\'', '\\', '\n']));
    candidates
}

impl Completer<'_> {
    fn after(&self, typed: &str) -> Vec<Candidate> {
        if let Some((package, name)) = typed.split_once(':') {
            let Some(path) = self.package_named(package) else { return Vec::new() };
            let start = format!("{package}:");
            let files = self.files(&path, &start, name);
            return self.targets(&path, &start).into_iter().chain(files).collect();
        }
        if let Some((repository, path)) = typed.split_once("//") {
            let parent = path.rsplit_once('/').map_or("", |(parent, _)| parent);
            let Some(parent) = self.package_named(&format!("{repository}//{parent}")) else {
                return Vec::new();
            };
            let mut candidates = self.packages(&parent, repository);
            if let Some(package) = self.package_named(typed) {
                let start = format!("{typed}:");
                candidates.extend(self.targets(&package, &start));
                candidates.extend(self.files(&package, &start, ""));
            }
            return candidates;
        }
        if typed.starts_with(['@', '/']) {
            return Vec::new();
        }
        // By convention a file has no colon before it, unless it is loaded.
        let start = if self.wanted == Wanted::Module { ":" } else { "" };
        self.targets(self.here, ":")
            .into_iter()
            .chain(self.files(self.here, start, typed))
            .collect()
    }

    /// The folder of this workspace that the part of a label before its colon names.
    fn package_named(&self, text: &str) -> Option<PackagePath> {
        let label = self.workspace.label(&format!("{text}:name"), self.here).ok()?;
        label.is_local().then_some(label.package.clone())
    }

    fn packages(&self, parent: &PackagePath, repository: &str) -> Vec<Candidate> {
        let listing = self.workspace.list(parent.as_str());
        let folders = listing.entries.iter().filter(|entry| {
            entry.kind == EntryKind::Folder && !entry.is_link && !entry.name.starts_with('.')
        });
        let paths = folders.filter_map(|entry| parent.join(&entry.name).ok());
        let candidate = |path: PackagePath| match self.workspace.is_package(&path) {
            true => Candidate::new(
                format!("{repository}{path}"),
                CompletionItemKind::MODULE,
                Rank::Possible,
            ),
            false => Candidate::new(
                format!("{repository}{path}/"),
                CompletionItemKind::FOLDER,
                Rank::Possible,
            ),
        };
        paths.filter(|path| self.workspace.owns(path)).map(candidate).collect()
    }

    fn rank(&self, label: &Label, if_visible: Rank) -> Rank {
        match self.workspace.is_visible(label, self.here) {
            Answer::No if self.wanted != Wanted::Module => Rank::Hidden,
            _ => if_visible,
        }
    }

    /// Each is spelt with `start` before its name.
    fn targets(&self, path: &PackagePath, start: &str) -> Vec<Candidate> {
        let package = self.workspace.package(path).filter(|_| self.wanted != Wanted::Module);
        let Some(package) = package else { return Vec::new() };
        let is_for_visibility = self.wanted == Wanted::Visibility;
        let usual = if self.wanted == Wanted::Sources { Rank::Possible } else { Rank::Likely };
        let candidate =
            |name: &str, kind, rank| Candidate::new(format!("{start}{name}"), kind, rank);
        let mut candidates = Vec::new();
        for target in package.targets.iter().filter(|it| it.is_rule() != is_for_visibility) {
            let is_helper = target.is_test || target.label.name.starts_with('_');
            let rank = self.rank(&target.label, if is_helper { Rank::Unlikely } else { usual });
            let note = if rank == Rank::Hidden { ", not visible here" } else { "" };
            let rule = candidate(&target.label.name, CompletionItemKind::REFERENCE, rank);
            candidates.push(rule.with_detail(format!("{}{note}", target.class)));
            candidates.extend(target.outputs().map(|output| {
                let file =
                    candidate(&output.name, CompletionItemKind::FILE, rank.max(Rank::Possible));
                file.with_detail(format!("generated{note}"))
            }));
        }
        let scopes = ["__pkg__", "__subpackages__"].into_iter().filter(|_| is_for_visibility);
        candidates
            .extend(scopes.map(|it| candidate(it, CompletionItemKind::CONSTANT, Rank::Likely)));
        candidates
    }

    /// Those of the package's folder that `name`, as far as it is typed, lies in.
    fn files(&self, package: &PackagePath, start: &str, name: &str) -> Vec<Candidate> {
        let folder = name.rfind('/').map_or("", |slash| &name[..=slash]);
        let listing = self.workspace.list(package.file(folder).trim_end_matches('/'));
        let usual = if self.wanted == Wanted::Anything { Rank::Unlikely } else { Rank::Likely };
        let entries = listing
            .entries
            .iter()
            .filter(|entry| !entry.name.starts_with('.') && !BUILD_FILES.contains(&&*entry.name));
        let candidates = entries.filter_map(|entry| {
            let name = format!("{folder}{}", entry.name);
            if entry.kind == EntryKind::Folder {
                let is_own =
                    !entry.is_link && !self.workspace.is_package(&package.join(&name).ok()?);
                let text = format!("{start}{name}/");
                return is_own
                    .then(|| Candidate::new(text, CompletionItemKind::FOLDER, Rank::Unlikely));
            }
            let is_module = FileType::of(name.as_ref()) == FileType::Bzl;
            let rank = self.rank(&Label::new(package, &*name), usual);
            let file = Candidate::new(format!("{start}{name}"), CompletionItemKind::FILE, rank);
            (is_module || self.wanted != Wanted::Module).then_some(file)
        });
        candidates.filter(|_| self.wanted != Wanted::Visibility).collect()
    }
}
