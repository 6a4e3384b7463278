//! Completion for bash. It offers flags and their values, and leaves file names to bash itself.

use clap::{Arg, Command, ValueHint};

pub(super) fn script(command: &Command) -> String {
    let tool = command.get_name();
    let flags = || command.get_arguments().filter(|arg| !arg.is_positional() && !arg.is_hide_set());
    let all_names = flags().flat_map(names).collect::<Vec<_>>().join(" ");
    let cases: String = flags().filter(|flag| flag.get_action().takes_values()).map(case).collect();
    format!(
        r#"_{tool}() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} before=${{COMP_WORDS[COMP_CWORD-1]}} choices
    # Bash splits --flag=value into three words.
    if [[ $word == = ]]; then
        before+== word=
    elif [[ $before == = ]]; then
        before=${{COMP_WORDS[COMP_CWORD-2]}}=
    fi
    COMPREPLY=()
    case $before in
{cases}    *)
        [[ $word == -* && " ${{COMP_WORDS[*]:0:COMP_CWORD}} " != *" -- "* ]] || return 0
        choices="{all_names}" ;;
    esac
    compopt +o default +o bashdefault 2>/dev/null
    COMPREPLY=($(compgen -W "$choices" -- "$word")) || true
}}
complete -F _{tool} -o bashdefault -o default {tool}
"#
    )
}

fn names(flag: &Arg) -> impl Iterator<Item = String> {
    let short = flag.get_short().map(|letter| format!("-{letter}"));
    short.into_iter().chain(flag.get_long().map(|name| format!("--{name}")))
}

/// The branch that completes the value of `flag`.
fn case(flag: &Arg) -> String {
    let mut patterns: Vec<String> =
        flag.get_long().iter().map(|name| format!("--{name}=")).collect();
    if !flag.is_require_equals_set() {
        patterns.extend(names(flag));
    }
    let values = flag.get_possible_values();
    let values: Vec<&str> = values.iter().map(|value| value.get_name()).collect();
    let action = match flag.get_value_hint() {
        ValueHint::FilePath | ValueHint::AnyPath => "return 0".into(),
        _ => format!("choices=\"{}\"", values.join(" ")),
    };
    format!("    {}) {action} ;;\n", patterns.join(" | "))
}
