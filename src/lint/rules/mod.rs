//! The list of rules. Each file has a function `rules`, with their explanations and tests.

mod attr;
mod attr_names;
mod build_args_kwargs;
mod bzl_visibility;
mod confusing_name;
mod constant_glob;
mod ctx_actions;
mod ctx_args;
mod deprecated_function;
mod depset;
mod dict_concatenation;
mod dict_method_named_arg;
mod duplicated_name;
mod filetype;
mod fragile_strings;
mod function_docstring;
mod integer_division;
mod keyword_positional_params;
mod list_append;
mod load;
mod load_locations;
mod module_docstring;
mod moved_names;
mod name_conventions;
mod native_build;
mod native_package;
mod no_effect;
mod old_globals;
mod output_group;
mod package_on_top;
mod positional_args;
mod print;
mod provider_params;
mod redefined_variable;
mod return_value;
mod rule_impl_return;
mod skylark;
mod string_iteration;
mod uninitialized;
mod unnamed_macro;
mod unreachable;
mod unsorted_dict_items;
mod unused_variable;

use std::sync::LazyLock;

pub use deprecated_function::deprecated_in;
pub use load::unneeded_loads;
pub use package_on_top::move_package_up;

use super::rule::Rule;

/// What every rule needs.
mod prelude {
    pub use crate::format::FileType;
    pub use crate::lint::explanation::Explanation;
    pub use crate::lint::file::File;
    pub use crate::lint::fix::{Edit, Fix};
    pub use crate::lint::rule::*;
    pub use crate::lint::shapes::*;
    #[cfg(test)]
    pub use crate::lint::testing::rule;
    pub use crate::lint::types::Type;
    pub use crate::syntax::{BinaryOp, Call, Node, NodeKind, Span, View};
}

/// In the order of their names.
fn all() -> &'static [Rule] {
    static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
        let families = [
            attr::rules(),
            attr_names::rules(),
            build_args_kwargs::rules(),
            bzl_visibility::rules(),
            confusing_name::rules(),
            constant_glob::rules(),
            ctx_actions::rules(),
            ctx_args::rules(),
            deprecated_function::rules(),
            depset::rules(),
            dict_concatenation::rules(),
            dict_method_named_arg::rules(),
            duplicated_name::rules(),
            filetype::rules(),
            fragile_strings::rules(),
            function_docstring::rules(),
            integer_division::rules(),
            keyword_positional_params::rules(),
            list_append::rules(),
            load::rules(),
            load_locations::rules(),
            module_docstring::rules(),
            moved_names::rules(),
            name_conventions::rules(),
            native_build::rules(),
            native_package::rules(),
            no_effect::rules(),
            old_globals::rules(),
            output_group::rules(),
            package_on_top::rules(),
            positional_args::rules(),
            print::rules(),
            provider_params::rules(),
            redefined_variable::rules(),
            return_value::rules(),
            rule_impl_return::rules(),
            skylark::rules(),
            string_iteration::rules(),
            uninitialized::rules(),
            unnamed_macro::rules(),
            unreachable::rules(),
            unsorted_dict_items::rules(),
            unused_variable::rules(),
        ];
        let mut rules = Vec::from_iter(families.into_iter().flatten());
        rules.sort_by_key(|rule| rule.name);
        rules
    });
    &RULES
}

#[derive(Clone, Copy)]
pub struct RuleId(usize);

impl RuleId {
    pub fn index(self) -> usize {
        self.0
    }

    pub fn rule(self) -> &'static Rule {
        &all()[self.0]
    }
}

pub fn ids() -> impl Iterator<Item = RuleId> {
    (0..all().len()).map(RuleId)
}

pub fn named(name: &str) -> Option<RuleId> {
    all().binary_search_by_key(&name, |rule| rule.name).ok().map(RuleId)
}
