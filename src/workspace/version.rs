//! The version of Bazel that a workspace asks for.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    numbers: [u32; 3],
}

impl Version {
    /// What Bazelisk would run. `read` gives the text of a file at the root.
    pub fn read(read: &dyn Fn(&str) -> String) -> Option<Version> {
        let (bazeliskrc, bazelversion) = (read(".bazeliskrc"), read(".bazelversion"));
        let chosen = bazeliskrc.lines().filter_map(|line| {
            Some(line.split_once('=').filter(|(key, _)| key.trim() == "USE_BAZEL_VERSION")?.1)
        });
        // `vendor/1.2` is a wrapper, which takes Bazel's version from the next place.
        let mut lines = chosen.chain(bazelversion.lines()).map(str::trim);
        Version::parse(lines.find(|line| !line.is_empty() && !line.contains(['/', '#']))?)
    }

    /// `8.x` and `8.0.0rc1` are 8.0.0. `9.0.0-pre.1` counts as the last Bazel 8, since it may lack
    /// any of the changes of 9. `latest` is not known.
    pub fn parse(text: &str) -> Option<Version> {
        let mut parts = text.split('.').map(|part| {
            part.split(|digit: char| !digit.is_ascii_digit()).next()?.parse::<u32>().ok()
        });
        // A commit can start with digits too.
        let major = text.split('.').next()?.parse::<u32>().ok()?;
        if text.contains("-pre") {
            return Some(Version { numbers: [major.checked_sub(1)?, u32::MAX, 0] });
        }
        Some(Version { numbers: [(); 3].map(|()| parts.next().flatten().unwrap_or(0)) })
    }

    pub fn major(self) -> u32 {
        self.numbers[0]
    }

    /// Whether it has the major number of `series`, and the minor one if that is given.
    pub fn is_in_series(self, series: &str) -> bool {
        let count = if series.contains('.') { 2 } else { 1 };
        Version::parse(series).is_some_and(|it| it.numbers[..count] == self.numbers[..count])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_version_is_the_one_that_bazelisk_runs() {
        for (bazeliskrc, bazelversion, major) in [
            ("", "8.x\n", Some(8)),
            ("", "9.0.0rc2", Some(9)),
            ("", "9.0.0-pre.20250101.1", Some(8)),
            ("", "vendor/5.0.1\n7.4.1\n", Some(7)),
            ("", "latest", None),
            ("", "9ab34f0", None),
            ("USE_BAZEL_VERSION=7.1.0", "9.0.0", Some(7)),
            ("USE_BAZEL_VERSION=vendor/2025.1", "9.0.0", Some(9)),
        ] {
            let read = |name: &str| {
                if name == ".bazeliskrc" { bazeliskrc } else { bazelversion }.to_owned()
            };
            assert_eq!(Version::read(&read).map(Version::major), major, "{bazelversion}");
        }
    }
}
