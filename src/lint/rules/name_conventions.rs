//! Variables whose names mix upper and lower case.

use super::prelude::*;
use crate::semantic::BindingKind;

const EXPLANATION: Explanation = Explanation {
    summary: "A variable's name mixes upper and lower case.",
    reason: "Starlark has `lower_case` for variables and `UPPER_CASE` for constants. `CamelCase` \
             marks a provider, and ends in `Info`.",
    example: "# defs.bzl\ndefaultFlags = [\"-Wall\"]",
    advice: "Rename the variable.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("name-conventions", EXPLANATION, check)]
}

fn check<'t>(file: &File<'t>, _: Node<'t>, report: &mut Report) {
    for binding in file.names().bindings().iter().filter(|it| it.kind == BindingKind::Assignment) {
        let name = &*binding.name;
        let is_mixed =
            name.iter().any(u8::is_ascii_lowercase) && name.iter().any(u8::is_ascii_uppercase);
        if is_mixed && !is_name_of_provider(name) {
            let name = shown(name);
            let message = format!(
                "`{name}` is neither lower_case, UPPER_CASE nor a provider's CamelCaseInfo"
            );
            report.warn(binding.node.span(), message);
        }
    }
}

fn is_name_of_provider(name: &[u8]) -> bool {
    let name = name.strip_prefix(b"_").unwrap_or(name);
    name.first().is_some_and(u8::is_ascii_uppercase)
        && !name.contains(&b'_')
        && name.ends_with(b"Info")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_provider_may_mix_cases() {
        let names = rule("name-conventions");
        for code in ["myList = 1", "a, MyList = b", "myInfo = 1", "My_Info = 1"] {
            names.warns(code);
        }
        names.accepts("my_list = 1\nMY_LIST_2 = 1\n_MyInfo = 1\na.myField = f(myKey = 1)");
    }
}
