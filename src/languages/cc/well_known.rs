//! The libraries of widely used headers. They may differ in the workspace's version, so precedent
//! can overrule them.

use super::DATA;
use crate::deps::facts::Graph;
use crate::deps::paths::stem;
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict, is_entry_point};
use crate::label::Label;

pub struct WellKnownHeaders<'w> {
    pub graph: &'w Graph<'w>,
}

impl Manifests for WellKnownHeaders<'_> {
    fn weigh(&self, header: &str, mut precedent: Verdict) -> Resolution {
        let known = DATA.library_of(header).and_then(|label| self.graph.label_in_module(&label));
        let Some(known) = known else { return precedent.on(Evidence::Precedent) };
        if let [learnt] = &precedent.providers[..]
            && !may_be_mixed_up(learnt, &known, header)
        {
            precedent.alternatives.insert(0, known);
            return precedent.on(Evidence::Precedent);
        }
        // The header's namesake, and the library with a `main`, give the header too.
        let names = [stem(header).to_string(), format!("{}_main", known.name)];
        let neighbours = names.map(|name| known.with_name(name));
        let alternatives = neighbours.into_iter().chain(precedent.alternatives).collect();
        Resolution { providers: vec![known], alternatives, evidence: Evidence::WellKnown }
    }
}

/// Among the libraries of one package, precedent goes by little more than which occur together.
fn may_be_mixed_up(learnt: &Label, known: &Label, header: &str) -> bool {
    let is_named = is_entry_point(learnt) || *learnt.name == *stem(header);
    let is_neighbour = learnt.repository == known.repository && learnt.package == known.package;
    !is_named && is_neighbour && !known.package.is_root()
}
