fn main() -> std::process::ExitCode {
    buildfmt::buildfix_main()
}
