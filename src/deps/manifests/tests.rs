use super::*;

fn read<T>(files: &[(&str, &str)], manifest: impl Fn(&Declarations, ReadFile) -> T) -> T {
    let read = |path: &str| {
        files.iter().find(|file| file.0 == path).map(|file| file.1.as_bytes().to_vec())
    };
    manifest(&Declarations::read(&read), &read)
}

#[test]
fn a_repository_goes_by_the_name_that_its_declaration_gives() {
    let files = [
        (
            "MODULE.bazel",
            "include('//deps:a.MODULE.bazel')\nbazel_dep(name = 'hidden', repo_name = None)",
        ),
        (
            "deps/a.MODULE.bazel",
            "bazel_dep(name = 'protobuf', repo_name = 'pb')\nuse_repo(ext, near = 'far')",
        ),
        (
            "WORKSPACE",
            "workspace(name = 'own')\nload('//deps:all.bzl', 'all')\nhttp_archive(name = 'io_bazel_rules_go')",
        ),
        (
            "deps/all.bzl",
            "load(':all.bzl', 'x')\ndef all():\n  maybe(http_archive, name = 'zlib')\n  alias(name = 'no')",
        ),
    ];
    let names = ["protobuf", "far", "rules_go", "zlib", "hidden", "own", "no"];
    let found = read(&files, |declared, _| {
        names.map(|name| declared.repository(name).unwrap_or("-").to_string())
    });
    assert_eq!(found, ["pb", "near", "io_bazel_rules_go", "zlib", "-", "-", "-"]);
}

#[test]
fn a_go_import_is_in_the_longest_module_that_is_required() {
    let go_mod = "module x.io/own\nrequire gopkg.in/yaml.v3 v3.0.1\nrequire (\n\ta.io/m-n/v2 v2.0.0 // indirect\n\
                  \ta.io/m-n/v2/unused v1.0.0\n)\nreplace (\n\tb.io/no => ../no\n)";
    let module = "deps.from_file(go_mod = '//go:go.mod')\nuse_repo(deps, 'in_gopkg_yaml_v3', 'io_a_m_n_v2', 'io_b_no')";
    let workspace = "go_repository(name = 'old', importpath = 'c.io/old')";
    let modules = read(
        &[("go/go.mod", go_mod), ("MODULE.bazel", module), ("WORKSPACE", workspace)],
        GoModules::read,
    );
    assert_eq!(modules.label("gopkg.in/yaml.v3").unwrap(), "@in_gopkg_yaml_v3//:yaml_v3");
    assert_eq!(modules.label("a.io/m-n/v2").unwrap(), "@io_a_m_n_v2//:m-n");
    assert_eq!(modules.label("a.io/m-n/v2/api/v1").unwrap(), "@io_a_m_n_v2//api/v1:api");
    assert_eq!(modules.label("c.io/old/sub").unwrap(), "@old//sub:sub");
    assert_eq!([modules.label("a.io/m-n/v2/unused/p"), modules.label("b.io/no")], [None, None]);
}

#[test]
fn both_forms_of_a_maven_lock_list_packages() {
    let files = [
        ("MODULE.bazel", "maven.install(lock_file = '//:new.json')\nuse_repo(maven, 'maven')"),
        ("new.json", r#"{"packages": {"a.b:c-d": ["a.core"]}}"#),
        (
            "WORKSPACE",
            "maven_install(name = 'old', artifacts = ['junit:junit:%s' % V], maven_install_json = '//:old.json')",
        ),
        (
            "old.json",
            r#"{"dependency_tree": {"dependencies": [{"coord": "e:f:1", "packages": ["e.f"]}]}}"#,
        ),
    ];
    let artifacts = read(&files, MavenArtifacts::read);
    assert_eq!(artifacts.labels("a.core"), ["@maven//:a_b_c_d"]);
    assert_eq!(artifacts.labels("e.f"), ["@old//:e_f"]);
    assert_eq!(artifacts.labels("org.junit.runner"), ["@old//:junit_junit"]);
    assert!(artifacts.labels("org.junit.jupiter.api").is_empty());
}

#[test]
fn without_a_lock_coordinates_suggest_packages() {
    let module = "maven.install(artifacts = ['io.zip:zip-tar:1', 'io.zip:zip-rar:1'])\nuse_repo(maven, 'maven')";
    let artifacts = read(&[("MODULE.bazel", module)], MavenArtifacts::read);
    assert_eq!(artifacts.likely_labels("io.zip.tar.stream"), ["@maven//:io_zip_zip_tar"]);
    assert!(artifacts.likely_labels("io.zip").is_empty());
}

#[test]
fn a_python_module_is_found_in_the_requirements() {
    let files = [
        (
            "MODULE.bazel",
            "HUB = 'p'\npip.parse(hub_name = HUB, requirements_lock = '//:r.txt')\nuse_repo(pip, pypi = HUB)",
        ),
        (
            "r.txt",
            "# six\nPyYAML==6 \\\n  --hash=sha256:1\ngoogle-cloud-kms[x]>=2\npillow\nodd.name==1\n-r more",
        ),
        ("gazelle_python.yaml", "manifest:\n  modules_mapping:\n    even: Odd.Name\n"),
    ];
    let packages = read(&files, PipPackages::read);
    let found = ["yaml", "google.cloud.kms_v1.types", "PIL.Image", "even.x", "six", "google"];
    let labels =
        ["@pypi//pyyaml", "@pypi//google_cloud_kms", "@pypi//pillow", "@pypi//odd_name", "", ""];
    assert_eq!(found.map(|module| packages.labels(module).concat()), labels);
}

#[test]
fn resolve_comments_are_read_last_first() {
    let text = "# gazelle:resolve go a //a\n# gazelle:resolve proto go x //no\n# gazelle:resolve_regexp py b(.) //b:$1\n";
    let rules = resolve_comments(&crate::syntax::parse(text.as_bytes()).unwrap());
    assert_eq!(rules.len(), 2);
    assert_eq!(
        [rules[0].label_for("bc").unwrap(), rules[1].label_for("a").unwrap()],
        ["//b:c", "//a"]
    );
}
