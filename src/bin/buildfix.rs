fn main() -> std::process::ExitCode {
    buildfmt::cli::buildfix_main()
}
