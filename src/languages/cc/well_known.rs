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
        let is_overruled = matches!(&precedent.providers[..], [learnt] if !may_be_mixed_up(learnt, &known, header));
        if is_overruled || DATA.only_satisfies(header) {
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

#[cfg(test)]
mod tests {
    use crate::deps::facts::Graph;
    use crate::deps::plan::{Focus, Planner};
    use crate::deps::resolution::Resolver;
    use crate::workspace::Workspace;

    #[test]
    fn a_declared_library_spares_the_reading_of_other_rules() {
        for (header, entries, needs_precedent) in [
            ("re2/re2.h", "deps = ['@re2']", false),
            ("re2/re2.h", "implementation_deps = ['@re2']", true),
            ("re2/re2.h", "deps = []", true),
            ("google/protobuf/map.h", "deps = ['@protobuf']", false),
            ("squash/core.h", "deps = ['@squash']", false),
            ("squash/core.h", "deps = ['@zq']", true),
        ] {
            let root = tempfile::tempdir().unwrap();
            let files = [
                (
                    "MODULE.bazel",
                    "bazel_dep(name = 're2')\nbazel_dep(name = 'protobuf')".to_owned(),
                ),
                ("BUILD", format!("cc_library(name = 'a', hdrs = ['a.h'], {entries})")),
                ("a.h", format!("#include \"{header}\"")),
            ];
            let workspace = Workspace::open(root.path().into())
                .with_changes(files.map(|(path, text)| (path.into(), text.into())));
            let packages = workspace.all_packages();
            let languages = crate::languages::of(&packages);
            let graph = Graph::new(&workspace, &packages, &languages);
            let (resolver, id) = (Resolver::new(&graph), graph.ids().next().unwrap());
            let planner = Planner::for_additions(&resolver, false);
            assert_eq!(planner.needs_precedent(id, Focus::ALL), needs_precedent, "{entries}");
        }
    }
}
