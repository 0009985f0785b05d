//! The top-level declarations of the files that are not named for what they declare, as Kotlin's
//! are not. All of those must be read to find one name.

use rustc_hash::FxHashMap;

use crate::deps::facts::{Declaration, FileFacts};
use crate::deps::index::Provider;

#[derive(Default)]
pub struct Declarations(FxHashMap<String, Package>);

#[derive(Default)]
struct Package {
    providers: Vec<Provider>,
    names: FxHashMap<String, Vec<Owned>>,
}

pub struct Owned {
    pub provider: Provider,
    pub declaration: Declaration,
}

impl Declarations {
    /// The files of one rule are added one after another.
    pub fn add(&mut self, provider: Provider, file: &FileFacts) {
        let package = self.0.entry(file.names.namespace.clone()).or_default();
        if package.providers.last() != Some(&provider) {
            package.providers.push(provider);
        }
        for declaration in file.names.declarations.iter().cloned() {
            let all = package.names.entry(declaration.name.clone()).or_default();
            all.push(Owned { provider, declaration });
        }
    }

    pub fn named(&self, package: &str, name: &str) -> &[Owned] {
        self.0.get(package).and_then(|it| it.names.get(name)).map_or(&[], Vec::as_slice)
    }

    /// The rules that have a file of the package.
    pub fn providers(&self, package: &str) -> &[Provider] {
        self.0.get(package).map_or(&[], |it| &it.providers)
    }
}
