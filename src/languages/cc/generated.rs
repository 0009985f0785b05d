//! Headers that are named for a proto of the workspace, but that no rule of a known kind generates.

use rustc_hash::FxHashMap;

use super::Cc;
use crate::deps::facts::{Graph, RuleId};
use crate::deps::index::{Origin, Provider};
use crate::languages::proto::{Proto, generated_paths};

/// What the usual plugins put in the place of `.proto`.
const ENDINGS: [&str; 5] = ["_mock.grpc.pb.h", ".grpc.pb.h", ".pb.validate.h", ".pb.h", ".proto.h"];

/// From the import path of each proto, without `.proto`, to the libraries that compile what an
/// unknown rule makes of it.
pub struct ProtoHeaders(FxHashMap<String, Vec<Compiler>>);

struct Compiler {
    library: RuleId,
    /// Whether a generator has a plugin, as one for services does.
    has_plugin: bool,
}

impl ProtoHeaders {
    pub fn new(graph: &Graph) -> ProtoHeaders {
        let mut protos: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (_, rule) in graph.rules_in(&Proto) {
            protos
                .extend(generated_paths(graph, rule, &[""]).into_iter().map(|it| (it, Vec::new())));
        }
        for (library, rule) in graph.rules_in(&Cc).filter(|(_, rule)| !rule.knows_sources) {
            for generator in rule.target.labels("hdrs").filter_map(|label| graph.rule(label)) {
                let has_plugin = generator.target.attribute("plugin").is_some();
                for path in generated_paths(graph, generator, &[""]) {
                    protos.entry(path).or_default().push(Compiler { library, has_plugin });
                }
            }
        }
        ProtoHeaders(protos)
    }

    pub fn may_be_one(header: &str) -> bool {
        ENDINGS.iter().any(|ending| header.ends_with(ending))
    }

    pub fn origin(&self, header: &str, importer: RuleId) -> Option<Origin> {
        let compilers =
            ENDINGS.iter().find_map(|ending| self.0.get(header.strip_suffix(ending)?))?;
        let needs_plugin = header.ends_with(".grpc.pb.h");
        let fitting = compilers.iter().filter(|compiler| compiler.has_plugin == needs_plugin);
        let mut providers: Vec<_> =
            fitting.map(|it| Provider { rule: it.library, is_public: true }).collect();
        providers.dedup();
        Some(Origin::among(&providers, importer).unwrap_or(Origin::Unowned))
    }
}
