use buildfmt::{config::*, format::*};
fn main() {
    for a in std::env::args().skip(2) {
        let s = std::fs::read(&a).unwrap();
        match format(&s, Style::new(FileType::of(a.as_ref()), FormatConfig::builtin())) {
            Ok(t) => {
                if *t != *s {
                    std::fs::write(&a, t).unwrap()
                }
            }
            Err(e) => eprintln!("{a}: {e:?}"),
        }
    }
}
