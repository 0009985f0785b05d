//! Symbols that the settings tie to certain files.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A symbol is not loaded from one of the files that the settings allow.",
    reason: "A workspace that wraps a rule wants every target to go through the wrapper. The \
             allowed labels are `[lint.load-locations]` in buildfmt.toml, or \
             `AllowedSymbolLoadLocations` in buildifier's tables.",
    example: "# buildfmt.toml\nlint.load-locations.bundle = [\"//tools:bundle.bzl\"]\n\n# BUILD\n\
              load(\"@packer//:defs.bzl\", \"bundle\")\n\nbundle(name = \"app\")",
    advice: "Load the symbol from a file that the message names, spelt the same way.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("allowed-symbol-load-locations", EXPLANATION, check);
    vec![rule.on_nodes([NodeKind::Load]).with_standing(Standing::Newer)]
}

fn check(file: &File, node: Node, report: &mut Report) {
    let Some(load) = node.as_load() else { return };
    let module = load.module.string().unwrap_or_default();
    for symbol in load.symbols() {
        let name = shown(&symbol.original);
        let Some(allowed) = file.subject.load_locations.get(&*name) else { continue };
        if allowed.iter().all(|label| label.as_bytes() != &*module) {
            let message = match &allowed[..] {
                [] => format!("`{name}` may not be loaded"),
                labels => format!("`{name}` may only be loaded from {}", labels.join(" or ")),
            };
            report.warn(inside_quotes(symbol.string()), message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_in_the_loaded_file_counts() {
        let locations = rule("allowed-symbol-load-locations")
            .with_location("a", "//t:a.bzl")
            .unlike_buildifier();
        locations.warns("load('//u:a.bzl', b = 'a')");
        locations.accepts("load('//t:a.bzl', 'a')\nload('//u:a.bzl', a2 = 'b')");
    }
}
