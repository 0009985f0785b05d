fn main() -> std::process::ExitCode {
    buildfmt::buildfmt_main()
}
