//! Keeps the diagnostics of the open files up to date, in two stages.
//!
//! The quick problems of a file follow each edit. The deep ones are found when typing pauses, and
//! until then the last ones move with the text.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{Diagnostic, PublishDiagnosticsParams, Uri};

use super::file::File;
use super::problems::{self, Problem};
use super::project::{FileId, Projects};
use super::text::{Difference, Text};
use super::{Answer, guarded, transport};
use crate::passes::lint::Goal;

/// Longer than the gap between two keys in a word.
const PAUSE: Duration = Duration::from_millis(250);

/// A generated file can have a warning on each line, and an editor is slow to draw them all.
const MOST_DIAGNOSTICS: usize = 1000;

#[derive(Default)]
pub struct Diagnostics {
    files: BTreeMap<FileId, Shown>,
    /// When all files are next looked at, if anything has changed since they last were.
    due: Option<Instant>,
    is_analysing: bool,
    /// A workspace that takes long to analyse gets as long a rest.
    last_analysis: Duration,
}

#[derive(Default)]
struct Shown {
    /// `None` if they are out of date.
    quick: Option<Vec<Problem>>,
    deep: Option<Found>,
    published: Option<(i32, Vec<Diagnostic>)>,
}

/// Problems, and the text that their spans are in.
struct Found {
    problems: Vec<Problem>,
    text: Arc<Text>,
}

pub struct Analysis {
    files: Vec<(FileId, Found)>,
    took: Duration,
}

impl Diagnostics {
    pub fn note_change(&mut self) {
        self.due = Some(Instant::now() + PAUSE.max(self.last_analysis));
    }

    pub fn note_edit(&mut self, id: FileId) {
        self.files.entry(id).or_default().quick = None;
        self.note_change();
    }

    pub fn close(&mut self, id: &FileId, uri: Uri) {
        self.files.remove(id);
        let params = PublishDiagnosticsParams::new(uri, Vec::new(), None);
        transport::notify::<PublishDiagnostics>(params);
        self.note_change();
    }

    /// How long there is nothing to do. `None` if that is until the next event.
    pub fn idle_time(&self) -> Option<Duration> {
        if self.files.values().any(|shown| shown.quick.is_none()) {
            return Some(Duration::ZERO);
        }
        let due = self.due.filter(|_| !self.is_analysing)?;
        Some(due.saturating_duration_since(Instant::now()))
    }

    /// Brings the quick problems of one file up to date. `None` if all are.
    pub fn refresh_one(&mut self, projects: &Projects) -> Option<Answer<()>> {
        let (id, shown) = self.files.iter_mut().find(|(_, shown)| shown.quick.is_none())?;
        shown.quick = Some(Vec::new());
        let file = projects.file(id)?;
        Some(guarded(|| {
            shown.quick = Some(problems::quick(&file, Goal::Report { with_edits: false }));
            shown.publish(&file);
            Ok(())
        }))
    }

    /// If it is time: the work that finds the deep problems. An edit to one file can change what
    /// is wrong in another, so the quick ones are due again too.
    pub fn start_analysis(
        &mut self,
        projects: &Projects,
    ) -> Option<impl FnOnce() -> Analysis + use<>> {
        self.due.take_if(|due| !self.is_analysing && *due <= Instant::now())?;
        self.is_analysing = true;
        self.files.values_mut().for_each(|shown| shown.quick = None);
        let ids = self.files.keys();
        let files = Vec::from_iter(ids.filter_map(|id| Some((id.clone(), projects.file(id)?))));
        Some(move || analyse(files))
    }

    pub fn finish_analysis(
        &mut self,
        analysis: Answer<Analysis>,
        projects: &Projects,
    ) -> Answer<()> {
        self.is_analysing = false;
        let Analysis { files, took } = analysis?;
        self.last_analysis = took;
        for (id, found) in files {
            let (Some(shown), Some(file)) = (self.files.get_mut(&id), projects.file(&id)) else {
                continue;
            };
            shown.deep = Some(found);
            shown.publish(&file);
        }
        Ok(())
    }

    /// The deep problems that a file shows now.
    pub fn deep_problems(&self, id: &FileId, file: &File) -> Vec<Problem> {
        self.files.get(id).map(|shown| shown.deep_problems(file)).unwrap_or_default()
    }
}

fn analyse(files: Vec<(FileId, File)>) -> Analysis {
    let start = Instant::now();
    let (wanted, others): (Vec<_>, _) =
        files.into_iter().partition(|(_, file)| problems::has_deep_ones(file));
    let found = |(id, file): &(FileId, File), problems| {
        (id.clone(), Found { problems, text: file.text.clone() })
    };
    let mut files = Vec::from_iter(others.iter().map(|file| found(file, Vec::new())));
    for project in wanted.chunk_by(|(one, _), (other, _)| one.root == other.root) {
        let all = problems::deep(&Vec::from_iter(project.iter().map(|(_, file)| file.clone())));
        files.extend(project.iter().zip(all).map(|(file, problems)| found(file, problems)));
    }
    Analysis { files, took: start.elapsed() }
}

impl Shown {
    fn deep_problems(&self, file: &File) -> Vec<Problem> {
        let Some(Found { problems, text }) = &self.deep else { return Vec::new() };
        let difference = Difference::between(&text.bytes, &file.text.bytes);
        let follow =
            |it: &Problem| Some(Problem { span: difference.follow(it.span)?, ..it.clone() });
        problems.iter().filter_map(follow).collect()
    }

    fn publish(&mut self, file: &File) {
        let (Some(buffer), Some(quick)) = (file.buffer(), &self.quick) else { return };
        let deep = self.deep_problems(file);
        let mut problems = Vec::from_iter(quick.iter().chain(&deep));
        problems.sort_by_key(|problem| (problem.finding.severity, problem.span));
        let problems = problems.into_iter().take(MOST_DIAGNOSTICS);
        let mut diagnostics = Vec::from_iter(problems.map(|problem| problem.diagnostic(file)));
        diagnostics.dedup();
        let current = Some((buffer.version, diagnostics.clone()));
        if std::mem::replace(&mut self.published, current) != self.published {
            let (uri, version) = (buffer.uri.clone(), Some(buffer.version));
            let params = PublishDiagnosticsParams { uri, diagnostics, version };
            transport::notify::<PublishDiagnostics>(params);
        }
    }
}
