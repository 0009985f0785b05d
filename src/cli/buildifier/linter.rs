//! `-lint=warn` and `-lint=fix` on one file.

use std::cell::Cell;
use std::path::Path;

use crate::compat::buildifier::diagnostics::{self, Warning};
use crate::config::LoadLocations;
use crate::files::RealFiles;
use crate::format::{FormatError, Style, reformat};
use crate::lint::{self, Caution, Place, Project, RuleSet, Subject};
use crate::syntax::{Tree, parse};

pub struct Linter {
    rules: RuleSet,
    load_locations: LoadLocations,
    fixes: bool,
    project: Project<'static>,
}

impl Linter {
    pub fn new(rules: RuleSet, load_locations: LoadLocations, fixes: bool) -> Linter {
        Linter { rules, load_locations, fixes, project: Project::new(&RealFiles) }
    }

    /// That of the folder which holds `path`. With `-path`, neither need exist.
    pub fn place_of(&self, path: &Path) -> Place {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().unwrap_or(&path);
        self.project.place(&folder.canonicalize().unwrap_or_else(|_| folder.to_owned()))
    }

    /// Formats and perhaps fixes `text`, and gives `None` if it stays as it is.
    pub fn rewrite(
        &self,
        text: &[u8],
        name: &Path,
        place: Option<&Place>,
        style: Style,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Vec<u8>>, FormatError> {
        let subject = Subject {
            name: name.file_name().unwrap_or_default(),
            file_type: style.file_type,
            place: &place.cloned().unwrap_or_else(|| self.place_of(name)),
            project: &self.project,
            rules: &self.rules,
            load_locations: &self.load_locations,
            caution: Caution::AsBuildifier,
        };
        if !self.fixes {
            let tree = parse(text).map_err(FormatError::Syntax)?;
            *warnings = diagnostics::warnings(text, lint::check(&tree, subject));
            return reformat(&tree, style);
        }
        let failure = Cell::new(None);
        let format =
            |tree: &Tree| reformat(tree, style).map_err(|error| failure.set(Some(error))).ok()?;
        let fixed = lint::fix(text, subject, format).map_err(FormatError::Syntax)?;
        *warnings = diagnostics::warnings(&fixed.text, fixed.left);
        failure.take().map_or(Ok(Some(fixed.text).filter(|after| after != text)), Err)
    }
}
