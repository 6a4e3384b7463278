//! The man page: the flags from `args`, between prose in roff that both tools share.

use std::io;

use clap::Command;
use huff::classic::Layout;

const PROSE: &str = include_str!("man.roff");

/// The lines of [`PROSE`] that the flags and the formats' names replace.
const FLAGS: &str = ".\\\" FLAGS\n";
const NAMES: &str = ".\\\" NAMES\n";

pub(super) fn page(command: Command) -> io::Result<String> {
    let tool = command.get_name().to_owned();
    let other = if tool == "huff" { "unhuff" } else { "huff" };
    let man = clap_mangen::Man::new(command);
    let (mut top, mut flags) = (Vec::new(), Vec::new());
    man.render_title(&mut top)?;
    man.render_name_section(&mut top)?;
    man.render_options_section(&mut flags)?;
    let [top, flags] = [top, flags].map(|part| String::from_utf8_lossy(&part).into_owned());
    let entry =
        |layout: Layout| format!(".TP\n.B {layout}\n{}\n", layout.source().unwrap_or_default());
    let prose =
        PROSE.replace(FLAGS, &flags).replace(NAMES, &Layout::all().map(entry).collect::<String>());
    Ok(format!(
        "{top}.SH SYNOPSIS\n.B {tool}\n.RI [ OPTION \"]... [\" FILE ]...\n{prose}\
         .SH SEE ALSO\n.BR {other} (1),\n.BR gzip (1),\n.BR xz (1),\n.BR tar (1)\n"
    ))
}
