//! Whether a declared library may hold the classes of another: as a lite variant, shaded, or in
//! another version. One copy would shadow the other.

use crate::deps::Product;
use crate::deps::facts::Graph;
use crate::deps::index::Use;
use crate::deps::resolution::{label_words, words};
use crate::label::Label;
use crate::languages::shared::attributes::repacks;

pub fn may_shadow(graph: &Graph, used: &Use, declared: &Label, provider: &Label) -> bool {
    if let Some(answer) = repacks(graph, declared, provider) {
        return answer;
    }
    match (graph.rule(declared), graph.rule(provider)) {
        (Some(jar), Some(provider)) => {
            let is_prebuilt = jar.product == Product::Library && jar.is_opaque();
            is_prebuilt && provider.product == Product::Generated && declared.name.contains("proto")
        }
        (Some(_), None) => false,
        (None, Some(_)) => is_of_same_project(declared, &used.import().name),
        (None, None) if declared.name.starts_with(&*provider.name) => true,
        (None, None) if declared.repository == provider.repository => false,
        (None, None) => {
            let own = label_words(declared);
            words(used.lookup_name()).iter().any(|word| own.contains(word))
        }
    }
}

/// Whether an artifact is named as if it held a package: `dev_cel_runtime` for `dev.cel.common`.
fn is_of_same_project(artifact: &Label, package: &str) -> bool {
    words(package).get(..2).is_some_and(|project| words(&artifact.name).starts_with(project))
}
