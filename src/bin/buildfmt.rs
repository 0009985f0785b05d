fn main() -> std::process::ExitCode {
    buildfmt::cli::buildfmt_main()
}
