//! An edit of one BUILD file that has been evaluated by itself. A view with many such edits takes
//! their packages over, and evaluates none of them again.

use std::sync::Arc;

use super::view::Tracked;
use super::{Package, SourceFile, Workspace};
use crate::diagnostic::Finding;

pub struct Trial {
    pub package: Arc<Package>,
    pub file: Arc<SourceFile>,
    evaluated: Tracked<Option<Arc<Package>>>,
    parsed: Tracked<Result<Arc<SourceFile>, Box<Finding>>>,
}

/// What came of giving a package's BUILD file other text.
pub struct Tried {
    pub package: Arc<Package>,
    /// `None` if the text cannot be parsed.
    pub trial: Option<Trial>,
}

impl Workspace {
    pub fn try_text(&self, package: &Package, text: Vec<u8>) -> Option<Tried> {
        let view = self.with_changes([(package.build_file.clone(), text)]);
        let package = view.package(&package.path)?;
        let trial = || {
            Some(Trial {
                file: package.file.clone()?,
                evaluated: view.view.known(|tables| &tables.packages, &package.path)?,
                parsed: view.view.known(|tables| &tables.sources, &package.build_file)?,
                package: package.clone(),
            })
        };
        Some(Tried { trial: trial(), package })
    }

    /// Takes over the packages of `trials`, which were made on `earlier`. It passes over those that
    /// have other text here, or read another file that has changed.
    pub fn adopting<'t>(
        self,
        earlier: &Workspace,
        trials: impl IntoIterator<Item = &'t Trial>,
    ) -> Workspace {
        let Some(step) = self.view.step_from(&earlier.view) else { return self };
        for Trial { package, file, evaluated, parsed } in trials {
            let holds = self.read(&file.path).is_ok_and(|text| text == file.tree.source())
                && !step.affects_besides(&evaluated.reads, &file.path);
            // A package's sites must be in the view's own copy of the file.
            let has_file = || {
                let taken = self.view.get(|tables| &tables.sources, &file.path, || parsed.clone());
                taken.value.is_ok_and(|taken| Arc::ptr_eq(&taken, file))
            };
            if holds && has_file() {
                self.view.get(|tables| &tables.packages, &package.path, || evaluated.clone());
            }
        }
        self
    }
}
