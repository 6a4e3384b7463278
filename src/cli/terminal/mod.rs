//! What the tools print: messages, tables, JSON, and names that are safe to show.

pub(super) mod json;
mod messages;
mod print;
pub(super) mod table;
pub(super) mod text;

pub(super) use messages::Messages;
pub(super) use print::{BlockingWriter, STDOUT_NAME, Stdout, print, print_to_stderr};
