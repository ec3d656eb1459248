//! Why a command fails, and the exit status of each reason.

use std::process::ExitCode;

pub enum Failure {
    /// The workspace is at fault, and its diagnostics have been shown.
    Workspace,
    /// Wrong usage or a broken set-up.
    Setup(String),
    /// A fault of the compiler.
    Internal(String),
}

impl Failure {
    pub fn report(self) -> ExitCode {
        match self {
            Self::Workspace => return ExitCode::from(1),
            Self::Setup(message) => eprintln!("error: {message}"),
            Self::Internal(message) => {
                eprintln!("error: this is a fault in aplc, which -O0 may avoid: {message}")
            }
        }
        ExitCode::from(2)
    }
}
