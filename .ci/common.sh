# What the checks in this folder share. Sourcing it moves to the top of the checkout.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Nothing is built twice here, and nothing is debugged.
export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_TEST_DEBUG=false
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore

# The programs that .ci/tools installs, and the build that `cargo test` leaves. Every other build must
# write the same bytes as that one.
export tools=$PWD/target/tools/bin native=$PWD/target/debug/huff

work=$(mktemp -d) background=
trap '[[ -z $background ]] || kill -- "-$background" 2>/dev/null; rm -rf "$work"' EXIT

step() { printf '\n== %s, at %d s of %s\n' "$*" "$SECONDS" "${0##*/}"; }

# Starts a command beside the steps that follow, in a process group of its own.
start_in_background() {
    set -m
    "$@" </dev/null >"$work/background.log" 2>&1 &
    background=$!
    set +m
}

# Waits for that command, prints its output, and fails if it did.
finish_background() {
    local status=0
    wait "$background" || status=$?
    background=
    cat "$work/background.log"
    return "$status"
}
