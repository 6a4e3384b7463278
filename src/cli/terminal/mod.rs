//! What the tools print: messages, tables, JSON, and names that are safe to show.

pub(super) mod json;
pub(super) mod messages;
pub(super) mod print;
pub(super) mod table;
pub(super) mod text;
