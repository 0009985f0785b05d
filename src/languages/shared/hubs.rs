//! Hubs: repositories that each hold many published packages, as those of Maven and pip do.

use crate::deps::facts::{Graph, Import, Need, Rule};
use crate::label::{Label, Repository};

/// Of the labels of one package in several hubs, those in the hubs that `importer` draws on, if any
/// is. Two hubs are resolved apart, so a rule should not mix them. `listed` gives an import's labels.
pub fn in_own_hubs(
    graph: &Graph,
    importer: &Rule,
    mut labels: Vec<Label>,
    listed: impl Fn(&Import) -> Vec<Label>,
) -> Vec<Label> {
    if labels.iter().all(|label| label.repository == labels[0].repository) {
        return labels;
    }
    let declared = importer.declared().flat_map(|label| graph.supplied_by(label));
    let mut hubs: Vec<Repository> = declared.map(|label| label.repository.clone()).collect();
    // What it is about to get counts too, or a second run would decide more than the first.
    for file in importer.sources.iter().filter_map(|source| graph.scan(source).ok()) {
        for import in file.imports.iter().filter(|import| import.need != Need::Incidental) {
            if let [only] = &listed(import)[..] {
                hubs.push(only.repository.clone());
            }
        }
    }
    if labels.iter().any(|label| hubs.contains(&label.repository)) {
        labels.retain(|label| hubs.contains(&label.repository));
    }
    labels
}
