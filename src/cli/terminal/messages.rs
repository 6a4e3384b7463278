//! Errors and warnings on standard error, and the exit code that they add up to.

use std::process::ExitCode;

use anyhow::Result;

use super::print::print_to_stderr;

/// The exit code if nothing failed, but the grader could check only the codes of some file.
const PARTLY_CHECKED: u8 = 3;

/// Prints errors as they happen, so that one file's failure need not stop the rest.
pub(crate) struct Messages {
    tool: &'static str,
    /// Whether to leave out warnings.
    pub quiet: bool,
    pub failed: bool,
    partly_checked: bool,
}

impl Messages {
    pub fn new(tool: &'static str) -> Self {
        Self { tool, quiet: false, failed: false, partly_checked: false }
    }

    /// Returns the value, or else reports the error.
    pub fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fail(error)).ok()
    }

    pub fn fail(&mut self, error: anyhow::Error) {
        self.failed = true;
        print_to_stderr(&format!("{}: {error:#}", self.tool));
    }

    /// Prints a warning, which does not change the exit code.
    pub fn warn(&self, message: &str) {
        if !self.quiet {
            print_to_stderr(&format!("{}: {message}", self.tool));
        }
    }

    /// Prints a warning that a file could be checked only in part, which has an exit code of its own.
    pub fn warn_of_partial_check(&mut self, message: &str) {
        self.partly_checked = true;
        self.warn(message);
    }

    pub fn exit_code(&self) -> ExitCode {
        match (self.failed, self.partly_checked) {
            (true, _) => ExitCode::FAILURE,
            (false, true) => ExitCode::from(PARTLY_CHECKED),
            (false, false) => ExitCode::SUCCESS,
        }
    }
}
