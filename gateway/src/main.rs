fn main() -> std::process::ExitCode {
    talar::main()
}
