//! The hubs of rules_jvm_external, as the workspace declares them.

use indexmap::IndexMap;
use serde::Deserialize;

use crate::config::Coordinates;
use crate::diagnostic::Finding;
use crate::languages::shared::{Malformed, parse_file};
use crate::workspace::{Declarations, ReadFile, RootCall};

const DEFAULT_NAME: &str = "maven";

/// One repository that holds many artifacts.
#[derive(Default)]
pub struct Hub {
    /// Paths of the files that list them.
    pub locks: Vec<String>,
    /// Those that the workspace asks for itself.
    pub requested: Vec<Request>,
    /// Only `requested` are visible, and not what they depend on.
    pub is_strict: bool,
}

pub struct Request {
    pub group: String,
    pub name: String,
    pub target_name: String,
    pub is_testonly: bool,
}

impl Request {
    fn new(coordinates: Coordinates) -> Request {
        let (group, name) = (coordinates.group.into(), coordinates.name.into());
        Request { group, name, target_name: coordinates.target_name(), is_testonly: false }
    }

    /// `maven.artifact(...)`: a tag, or in WORKSPACE a value for the list of artifacts.
    fn of_call(call: &RootCall) -> Option<Request> {
        let (group, name) = (call.string_at(0, "group")?, call.string_at(1, "artifact")?);
        let (packaging, classifier) = (call.first("packaging"), call.first("classifier"));
        let (packaging, classifier) = (packaging.as_deref(), classifier.as_deref());
        let request =
            Request::new(Coordinates { group: &group, name: &name, packaging, classifier });
        Some(Request { is_testonly: call.is_true("testonly"), ..request })
    }
}

/// By their own names. All tags with one name make one hub.
pub fn hubs(
    declared: &Declarations,
    read: ReadFile,
    problems: &mut Vec<Finding>,
) -> IndexMap<String, Hub> {
    let mut hubs: IndexMap<String, Hub> = IndexMap::new();
    let name_of = |call: &RootCall| call.first("name").unwrap_or(DEFAULT_NAME.into());
    let installs = Vec::from_iter(declared.calls_of(&["maven_install"]));
    let tags = |name| declared.calls.iter().filter(move |it| it.is_tag && it.function == name);
    let parsed = |text: &String| Coordinates::parse(text).map(Request::new);
    for call in tags("install").chain(installs.iter().copied()) {
        let hub = hubs.entry(name_of(call)).or_default();
        hub.locks.extend(call.paths(&["lock_file", "maven_install_json"]));
        hub.requested.extend(call.strings("artifacts").iter().filter_map(parsed));
        hub.is_strict |= call.is_true("strict_visibility");
    }
    for call in tags("artifact") {
        let name = match (installs.iter().find(|install| install.encloses(call)), &installs[..]) {
            _ if call.is_in_module_file() => name_of(call),
            (Some(install), _) | (None, [install]) => name_of(install),
            (None, _) => DEFAULT_NAME.into(),
        };
        hubs.entry(name).or_default().requested.extend(Request::of_call(call));
    }
    for call in tags("from_toml") {
        let catalogs = call.paths(&["libs_versions_toml"]).into_iter();
        let listed =
            Vec::from_iter(catalogs.flat_map(|path| parse_file(read, &path, catalog, problems)));
        hubs.entry(name_of(call)).or_default().requested.extend(listed.iter().filter_map(parsed));
    }
    for call in tags("amend_artifact") {
        let Some(amended) = call.first("coordinates").as_ref().and_then(parsed) else { continue };
        let is_testonly = call.is_true("testonly")
            || call.first("testonly").is_some_and(|it| matches!(&*it, "true" | "on"));
        let requested = hubs.entry(name_of(call)).or_default().requested.iter_mut();
        for request in requested.filter(|it| it.target_name == amended.target_name) {
            request.is_testonly |= is_testonly;
        }
    }
    hubs
}

/// Gradle's `libs.versions.toml`.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Catalog {
    libraries: toml::Table,
}

/// The coordinates of its libraries.
fn catalog(text: &str) -> Result<Vec<String>, Malformed> {
    let Catalog { libraries } = toml::from_str(text).map_err(|error| Malformed {
        message: format!("this is no valid version catalog: {}", error.message()),
        offset: error.span().map_or(0, |span| span.start),
    })?;
    let coordinates = |library: &toml::Value| {
        let field = |name| library.get(name)?.as_str();
        let apart = || Some(format!("{}:{}", field("group")?, field("name")?));
        let start = library.as_str().or(field("module")).map(String::from).or_else(apart)?;
        Some(field("classifier").map_or(start.clone(), |it| format!("{start}:jar:{it}:0")))
    };
    Ok(libraries.values().filter_map(coordinates).collect())
}
