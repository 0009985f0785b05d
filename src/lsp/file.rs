//! One state of a workspace and of a file in it, and their places as the client names them.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::{
    DocumentChanges, Location, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit,
    TextEdit, Uri, WorkspaceEdit,
};
use rustc_hash::FxHashMap;

use super::client::Client;
use super::text::Text;
use super::{Answer, Refusal, uri};
use crate::diagnostic::{Change, Finding};
use crate::files::ROOT_MARKERS;
use crate::format::is_starlark_name;
use crate::syntax::Span;
use crate::workspace::{Site, Workspace};

#[derive(Clone)]
pub struct Buffer {
    pub uri: Uri,
    pub version: i32,
    pub text: Arc<Text>,
    /// The editor takes it for Starlark, whatever its name.
    pub is_called_starlark: bool,
}

/// No later edit changes it. Cloning is cheap.
#[derive(Clone)]
pub struct Snapshot {
    pub workspace: Workspace,
    /// By their paths from the root.
    pub buffers: Arc<BTreeMap<PathBuf, Buffer>>,
    /// The root as the editor spells it, which may be through a link.
    pub spelt_root: Arc<Path>,
    pub client: Client,
}

/// A stretch of a file, by its path from the root.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub path: PathBuf,
    pub span: Span,
}

impl From<&Site> for Place {
    fn from(site: &Site) -> Place {
        Place { path: site.file.path.clone(), span: site.node().span() }
    }
}

impl From<&Finding> for Refusal {
    fn from(finding: &Finding) -> Refusal {
        let (file, line) = (finding.file.display(), finding.position().line);
        Refusal::failed(format!("{file}:{line}: {}", finding.message))
    }
}

impl Snapshot {
    pub fn is_workspace(&self) -> bool {
        ROOT_MARKERS.iter().any(|marker| self.workspace.kind_of(marker).is_some())
    }

    fn text(&self, path: &Path) -> Answer<Arc<Text>> {
        if let Some(buffer) = self.buffers.get(path) {
            return Ok(buffer.text.clone());
        }
        match self.workspace.read(path) {
            Ok(bytes) => Ok(Arc::new(Text::of_closed_file(bytes, self.client.encoding))),
            Err(error) => Err((&Finding::io(path, "read the file", &error)).into()),
        }
    }

    fn uri(&self, path: &Path) -> Option<Uri> {
        let of_buffer = self.buffers.get(path).map(|buffer| buffer.uri.clone());
        of_buffer.or_else(|| uri::of_path(&self.spelt_root.join(path)))
    }

    /// Gives a function from places to locations, which reads each file once.
    pub fn locator(&self) -> impl FnMut(&Place) -> Option<Location> {
        let mut texts = FxHashMap::default();
        move |Place { path, span }| {
            // The start of a file is known without reading it, and it may be a large one.
            if *span == Span::default() {
                return Some(Location::new(self.uri(path)?, Default::default()));
            }
            let text = texts.entry(path.clone()).or_insert_with(|| self.text(path).ok());
            Some(Location::new(self.uri(path)?, text.as_ref()?.range(*span)))
        }
    }

    pub fn text_edits(&self, change: &Change) -> Answer<Vec<TextEdit>> {
        let refuse = |why| Refusal::failed(format!("{}: {why}", change.path().display()));
        let after = change.after().filter(|_| change.is_edit());
        let after = after.ok_or_else(|| refuse("only the command line moves files"))?;
        let edits = self.text(&after.path)?.edits_to(&after.text);
        edits.ok_or_else(|| refuse("the change holds text that is not UTF-8; use the command line"))
    }

    pub fn workspace_edit(&self, changes: &[Change]) -> Answer<WorkspaceEdit> {
        let mut files = Vec::new();
        for change in changes {
            let no_uri = || Refusal::failed(format!("{} has no URI", change.path().display()));
            let text_document = OptionalVersionedTextDocumentIdentifier {
                uri: self.uri(change.path()).ok_or_else(no_uri)?,
                version: self.buffers.get(change.path()).map(|buffer| buffer.version),
            };
            files.push((text_document, self.text_edits(change)?));
        }
        if !self.client.checks_versions {
            let by_uri = files.into_iter().map(|(file, edits)| (file.uri, edits));
            return Ok(WorkspaceEdit::new(HashMap::from_iter(by_uri)));
        }
        let versioned = files.into_iter().map(|(text_document, edits)| TextDocumentEdit {
            text_document,
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        let document_changes = Some(DocumentChanges::Edits(versioned.collect()));
        Ok(WorkspaceEdit { document_changes, ..WorkspaceEdit::default() })
    }
}

/// The file that a request is about. It need not be open.
#[derive(Clone)]
pub struct File {
    pub snapshot: Snapshot,
    /// From the root.
    pub path: PathBuf,
    pub text: Arc<Text>,
}

impl File {
    pub fn new(snapshot: Snapshot, path: PathBuf) -> Answer<File> {
        Ok(File { text: snapshot.text(&path)?, snapshot, path })
    }

    pub fn workspace(&self) -> &Workspace {
        &self.snapshot.workspace
    }

    pub fn buffer(&self) -> Option<&Buffer> {
        self.snapshot.buffers.get(&self.path)
    }

    pub fn is_starlark(&self) -> bool {
        is_starlark_name(self.path.file_name().unwrap_or_default().as_encoded_bytes())
            || self.buffer().is_some_and(|buffer| buffer.is_called_starlark)
                && !crate::languages::is_source(&self.path.to_string_lossy())
    }

    /// Whether `exclude` in the settings names it.
    pub fn is_excluded(&self) -> bool {
        let (root, config) = (self.workspace().root(), self.workspace().config_for(&self.path));
        config.is_ok_and(|config| config.excludes_below(root, &root.join(&self.path)))
    }

    /// For what cannot be answered from one file.
    pub fn require_workspace(&self) -> Answer<()> {
        let path = self.snapshot.spelt_root.join(&self.path);
        let refusal = || Refusal::failed(format!("{} is in no Bazel workspace", path.display()));
        self.snapshot.is_workspace().then_some(()).ok_or_else(refusal)
    }

    pub fn change_to(&self, after: Vec<u8>) -> Change {
        Change::edit(self.path.clone(), self.text.bytes.clone(), after)
    }
}
