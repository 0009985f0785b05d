//! `config/conventions.toml`, which explains each field.

use std::sync::LazyLock;

use serde::Deserialize;

use super::Coordinates;
use crate::label::PackagePath;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Conventions {
    new_files: NewFiles,
    test_roots: Vec<TestRoot>,
    label_functions: Vec<LabelFunction>,
    coordinates: SilentParts,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct SilentParts {
    packagings: Vec<String>,
    classifiers: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TestRoot {
    tests: String,
    sources: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct LabelFunction {
    function: String,
    pub module: Option<String>,
    label: String,
    pub repository: Option<RepositoryArgument>,
    #[serde(default)]
    coordinates: bool,
    #[serde(default)]
    lowercase: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RepositoryArgument {
    pub argument: String,
    pub default: String,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct NewFiles {
    vendor_folders: Vec<String>,
    test_data_folders: Vec<String>,
    style_attributes: Vec<String>,
    fixed_names: Vec<String>,
}

impl Conventions {
    pub fn builtin() -> &'static Conventions {
        static CONVENTIONS: LazyLock<Conventions> =
            LazyLock::new(|| super::builtin(include_str!("../../config/conventions.toml")));
        &CONVENTIONS
    }

    pub fn is_vendor_folder(&self, name: &str) -> bool {
        self.new_files.vendor_folders.iter().any(|folder| folder == name)
    }

    pub fn is_test_data_folder(&self, name: &str) -> bool {
        self.new_files.test_data_folders.iter().any(|folder| folder == name)
    }

    pub fn is_matter_of_style(&self, attribute: &str) -> bool {
        self.new_files.style_attributes.iter().any(|style| style == attribute)
    }

    pub fn is_fixed_name(&self, name: &str) -> bool {
        self.new_files.fixed_names.iter().any(|fixed| fixed == name)
    }

    pub fn is_testonly_by_default(&self, package: &PackagePath) -> bool {
        let Some((top, _)) = package.as_str().split_once('/') else { return false };
        self.test_roots.iter().any(|root| root.tests == top)
    }

    /// Whether `tests` is where the tests of `sources` are kept.
    pub fn holds_tests_of(&self, tests: &PackagePath, sources: &PackagePath) -> bool {
        let twin = |root: &TestRoot| tests.as_str().replacen(&root.tests, &root.sources, 1);
        self.test_roots.iter().any(|root| twin(root) == sources.as_str())
    }

    pub(super) fn is_usual_packaging(&self, packaging: &str) -> bool {
        self.coordinates.packagings.iter().any(|usual| usual == packaging)
    }

    pub(super) fn is_silent_classifier(&self, classifier: &str) -> bool {
        self.coordinates.classifiers.iter().any(|silent| silent == classifier)
    }

    pub fn label_function(&self, module: Option<&str>, name: &str) -> Option<&LabelFunction> {
        let is_from_module =
            |known: &&LabelFunction| known.module.is_none() || known.module.as_deref() == module;
        self.label_functions.iter().filter(|known| known.function == name).find(is_from_module)
    }
}

impl LabelFunction {
    /// `repository` has its `@`.
    pub fn label_of(&self, repository: &str, name: &str) -> String {
        let coordinates = Coordinates::parse(name).filter(|_| self.coordinates);
        let name = coordinates.map_or(name.to_owned(), |it| it.target_name());
        let name = if self.lowercase { name.to_lowercase() } else { name };
        let label = self.label.replace("{repository}", repository);
        label.replace("{name}", &name.replace(['.', '-'], "_"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_of_the_data_hold() {
        let known = Conventions::builtin();
        let artifact = known.label_function(Some("rules_jvm_external"), "artifact").unwrap();
        assert_eq!(artifact.label_of("@maven", "a.b:c-d:1.0"), "@maven//:a_b_c_d");
        assert!(known.label_function(Some("other"), "artifact").is_none());
        let requirement = known.label_function(Some("pypi"), "requirement").unwrap();
        assert_eq!(requirement.label_of("@pypi", "Py-YAML"), "@pypi//py_yaml");

        let [tests, sources] = ["javatests/x", "java/x"].map(|it| PackagePath::parse(it).unwrap());
        assert!(known.holds_tests_of(&tests, &sources) && !known.holds_tests_of(&sources, &tests));
        assert!(known.is_testonly_by_default(&tests) && !known.is_testonly_by_default(&sources));
    }
}
