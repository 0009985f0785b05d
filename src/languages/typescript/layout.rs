//! Which files are specs, and which are for no rule. The folder's habit does the rest.

use super::TypeScript;
use super::lexer::{Token, lex};
use super::specifiers::{files_at, is_relative, is_typed};
use crate::deps::Language;
use crate::deps::facts::{Graph, Import};
use crate::deps::layout::{Dictated, Layout, Literal, Role, Unit, Value};
use crate::deps::paths::{file_name, folder, join, stem};

impl Layout for TypeScript {
    fn role(&self, graph: &Graph, path: &str, text: Option<&[u8]>) -> Option<Role> {
        let last_word = |separators: &[char]| stem(path).rsplit_once(separators).map(|it| it.1);
        // Tools read `jest.config.js` and `.eslintrc.js` by themselves.
        let is_for_a_tool = matches!(last_word(&['.']), Some("config" | "conf")) && !is_typed(path)
            || file_name(path).starts_with('.')
            || path.split('/').any(|name| name == "node_modules");
        if is_for_a_tool || text.is_some() && !is_built_here(graph, path) {
            return None;
        }
        let is_spec = matches!(last_word(&['.', '_', '-']), Some("spec" | "test"))
            || folder(path).split('/').any(|name| name == "__tests__");
        Some(if is_spec { Role::Test } else { Role::Library })
    }

    fn means(&self, importer: &str, import: &Import, path: &str) -> bool {
        let place = join(folder(importer), &import.name).filter(|_| is_relative(&import.name));
        place.is_some_and(|place| files_at(&place).iter().any(|file| file == path))
    }

    /// The first spec of a workspace has no model, and is compiled as its package's library is.
    fn attributes(&self, graph: &Graph, unit: &Unit) -> Vec<Dictated> {
        let rules = || graph.rules_in(self).map(|(_, rule)| rule);
        let mut sources = rules().flat_map(|rule| &rule.sources);
        if unit.role != Role::Test
            || sources.any(|it| self.role(graph, &it.path, None) == Some(Role::Test))
        {
            return Vec::new();
        }
        let mut near = rules().filter(|rule| rule.package.path == *unit.package);
        let config = near.find_map(|rule| rule.target.string("tsconfig"));
        let dictated = |config: &str| Dictated {
            is_for_files: false,
            attribute: "tsconfig",
            value: Some(Value::String(config.into())),
        };
        config.map(dictated).into_iter().collect()
    }

    fn strings(&self, text: &[u8]) -> Vec<Literal> {
        let literals = lex(text, true).tokens.into_iter().filter_map(|token| match token.value {
            Token::String(text) => {
                Some(Literal { offset: token.offset, text: crate::text::decode_piece(text) })
            }
            _ => None,
        });
        literals.collect()
    }
}

/// Many workspaces leave their web code to other tools. JavaScript is also often a script or a
/// compiler's output, so it counts only beside JavaScript that a rule has.
fn is_built_here(graph: &Graph, path: &str) -> bool {
    let config = graph.workspace.config_for(path.as_ref());
    let rules = graph.rules_in(&TypeScript).map(|(_, rule)| rule).filter(|it| it.listed.is_some());
    let mut alike =
        rules.flat_map(|rule| &rule.sources).filter(|it| is_typed(&it.path) == is_typed(path));
    config.is_ok_and(|config| !TypeScript.spec().is_replaced_in(&config))
        && alike.any(|source| is_typed(path) || folder(&source.path) == folder(path))
}
