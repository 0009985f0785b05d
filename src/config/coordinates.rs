//! The coordinates of a published archive, in the forms that rules_jvm_external accepts.

use super::Conventions;

/// Without the version, which no label has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coordinates<'t> {
    pub group: &'t str,
    pub name: &'t str,
    pub packaging: Option<&'t str>,
    pub classifier: Option<&'t str>,
}

impl<'t> Coordinates<'t> {
    /// `GROUP:NAME[:PACKAGING[:CLASSIFIER]]:VERSION` or
    /// `GROUP:NAME[:VERSION[:CLASSIFIER]][@PACKAGING]`.
    pub fn parse(text: &'t str) -> Option<Coordinates<'t>> {
        let (text, suffix) = text.split_once('@').map_or((text, None), |(a, b)| (a, Some(b)));
        let parts = Vec::from_iter(text.split(':'));
        let [group, name, ref rest @ ..] = parts[..] else { return None };
        // `%s` stands for a version that is not known.
        let is_version = |part: &str| {
            !Conventions::builtin().is_usual_packaging(part)
                && part.contains(|it: char| it.is_ascii_digit() || matches!(it, '%' | '{'))
        };
        let (packaging, classifier) = match *rest {
            [] | [_] => (suffix, None),
            [version, classifier] if suffix.is_some() || is_version(version) => {
                (suffix, Some(classifier))
            }
            [packaging, _] => (Some(packaging), None),
            [packaging, classifier, _] => (Some(packaging), Some(classifier)),
            _ => return None,
        };
        Some(Coordinates { group, name, packaging, classifier })
    }

    /// `GROUP:NAME[:PACKAGING[:CLASSIFIER]]`, as a lock file has them.
    pub fn parse_key(text: &'t str) -> Option<Coordinates<'t>> {
        let mut parts = text.split(':');
        let (group, name) = (parts.next()?, parts.next()?);
        Some(Coordinates { group, name, packaging: parts.next(), classifier: parts.next() })
    }

    /// The name of its target in a hub.
    pub fn target_name(&self) -> String {
        let known = Conventions::builtin();
        let packaging = self.packaging.filter(|it| !known.is_usual_packaging(it));
        let classifier = self.classifier.filter(|it| !known.is_silent_classifier(it));
        let parts = [self.group, self.name].into_iter().chain(packaging).chain(classifier);
        let parts = Vec::from_iter(parts.filter(|part| !part.is_empty()));
        parts.join("_").replace(['.', '-', '/', '+', '$'], "_")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_classifier_is_part_of_the_name_in_every_form() {
        let name = |text| Coordinates::parse(text).unwrap().target_name();
        for text in ["a.b:c-d", "a.b:c-d:1", "a.b:c-d:aar:1", "a.b:c-d:1@aar", "a.b:c-d:1:sources"]
        {
            assert_eq!(name(text), "a_b_c_d", "{text}");
        }
        for text in ["a:b:jar:x-y:1", "a:b:1.0:x-y", "a:b:%s:x-y", "a:b:final:x-y@jar"] {
            assert_eq!(name(text), "a_b_x_y", "{text}");
        }
        assert_eq!(name("a:b:zip:1"), "a_b_zip");
        assert_eq!(Coordinates::parse_key("a:b:jar:x").unwrap().target_name(), "a_b_x");
    }
}
