#!/usr/bin/env bash
# Times huff and unhuff as whole processes, file to file, beside cp and other compressors.
#
#   benches/tools.sh [--load N] [--best | --classic | --grade | --threads | --many] FILE...
#
#   --grade     unhuff --against on right and wrong files, beside decoding one and comparing it
#   --threads   two threads beside two one-thread processes that take a half each
#   --many      cuts 2,000 files of 4 to 28 KB from FILE, and codes them all in one call
#   --load N    runs N busy processes meanwhile
#
# Needs hyperfine, gzip, pigz, zstd, lz4 and GNU time. Work files go under $TMPDIR.
# The commands take turns for $ROUNDS rounds. Every output is removed before its run, except in the
# rows marked "again", which repeat a run over its older output.
set -euo pipefail

set=default load=0
while [[ ${1:-} == --* ]]; do
    case $1 in
    --best | --classic | --grade | --threads | --many) set=${1#--} && shift ;;
    --load) load=${2:?--load takes a number} && shift 2 ;;
    *) set -- ;;
    esac
done
if (($# == 0)); then
    echo "usage: $0 [--load N] [--best | --classic | --grade | --threads | --many] FILE..." >&2
    exit 2
fi

root=$(cd "$(dirname "$0")/.." && pwd)
cargo build --release --quiet --manifest-path "$root/Cargo.toml"
PATH=${CARGO_TARGET_DIR:-$root/target}/release:$PATH
work=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$work"' EXIT
for ((i = 0; i < load; i++)); do
    while :; do :; done &
done

# The ticks that all cores have spent, and those that the host gave to others.
ticks() {
    awk '$1 == "cpu" { for (i = 2; i <= 9; i++) all += $i; print all, $9 }' /proc/stat 2>/dev/null || echo 0 0
}

# Each row is "OUTPUT|COMMAND". Times are also given as multiples of the first row's.
race() {
    local row arguments=() before
    for row; do
        if [[ ${row%%|*} == again ]]; then
            arguments+=(--prepare "${row#*|}" --command-name "${row#*|} (again)" "${row#*|}")
        else
            arguments+=(--prepare "sh -c 'rm -f ${row%%|*}'" --command-name "${row#*|}" "${row#*|}")
        fi
    done
    before=$(ticks)
    for _ in $(seq "${ROUNDS:-9}"); do
        sync
        hyperfine --shell="$shell" --style=none --runs "$runs" --export-csv round.csv "${arguments[@]}" 2>log ||
            { cat log >&2 && exit 1; }
        tail -n +2 round.csv
    done | awk -F, '
        !($1 in count) { order[n++] = $1; best[$1] = $7 }
        $7 < best[$1] { best[$1] = $7 }
        # The median of each round goes into a sorted list.
        { for (i = count[$1]++; i > 0 && times[$1, i - 1] > $4; i--) times[$1, i] = times[$1, i - 1]
          times[$1, i] = $4 }
        function median(name) { return times[name, int(count[name] / 2)] }
        END { printf "  %-56s %20s %20s\n", "", "best", "median"
              for (i = 0; i < n; i++)
                  printf "  %-56s %9.2f ms %5.2f x %9.2f ms %5.2f x\n", order[i],
                      1000 * best[order[i]], best[order[i]] / best[order[0]],
                      1000 * median(order[i]), median(order[i]) / median(order[0]) }'
    echo "$before $(ticks)" |
        awk '$3 > $1 { printf "  %.1f%% of the time was stolen\n", 100 * ($4 - $2) / ($3 - $1) } { print "" }'
}

peak() {
    env time -f "  $* peaks at %M KiB" "$@" 2>&1
}

measure() {
    runs=$(($(wc -c <f) < 20000000 ? 10 : 1)) shell=none
    case $set in
    default)
        race "copy|cp f copy" "f.huff|huff f" "f.huff|huff -T1 f" "f.zst|zstd -q -1 -T2 f" \
            "f.lz4|lz4 -q f f.lz4" "f.z|pigz -H -k -S .z f" "f.gz|gzip -1 -k f"
        race "copy|cp f copy" "f.huff.unhuff|unhuff f.huff" "f.huff.unhuff|unhuff -T1 f.huff" \
            "copy|zstd -q -d f.zst -o copy" "copy|lz4 -q -d f.lz4 copy" \
            "f|pigz -d -k -S .z f.z" "f|gzip -d -k f.gz"
        race "again|huff f" "again|unhuff f.huff" "again|huff -f f" \
            "again|unhuff -f f.huff" "again|zstd -q -d -f f.zst -o copy" "again|cp f copy"
        peak huff -T2 f
        peak unhuff -T2 f.huff
        ;;
    best)
        race "f.huff|huff --best -T1 f" "f.gz|gzip -1 -k f"
        race "f.huff.unhuff|unhuff -T1 f.huff" "f|gzip -d -k f.gz"
        peak huff --best -T2 f
        peak unhuff -T2 f.huff
        ;;
    classic)
        local format encoders=() decoders=()
        for format in preorder counts ranked cse13s hbt; do
            encoders+=("$format|huff --format $format -o $format f")
            decoders+=("f.huff.unhuff|unhuff --format $format -o f.huff.unhuff $format")
        done
        race "f.z|pigz -H -p1 -k -S .z f" "${encoders[@]}"
        race "f|pigz -d -k -S .z f.z" "${decoders[@]}"
        peak huff --format hbt f
        peak unhuff f.huff
        ;;
    grade)
        local name rows=()
        shell=sh runs=1
        huff --format preorder -o named f
        huff --format '0x2A post:9 end-flag pad eof' -o own-layout f
        huff --format counts:32le -o own-header f
        head -c -1 own-header >no-flush
        head -c "$(wc -c <own-header)" /dev/urandom >noise
        basenc --base2msbf -w0 own-header >characters
        head -c -30000 characters >characters-cut
        basenc --base2msbf -w7 own-header | head -c -30000 >spaced-cut
        for name in named own-layout own-header no-flush noise characters characters-cut spaced-cut; do
            unhuff --against f "$name" 2>/dev/null | tail -n 1 || true
            rows+=("none|unhuff --against f $name || true")
        done
        race "f.huff.unhuff|unhuff --format preorder -o f.huff.unhuff named && cmp f f.huff.unhuff" "${rows[@]}"
        ;;
    threads)
        shell='sh'
        split -n 2 f half-
        race "half-*.huff|huff -T1 half-aa & huff -T1 half-ab; wait" "f.huff|huff -T2 f" \
            "f.huff|huff -T1 f" "copy|cp f copy"
        race "half-*.unhuff|unhuff -T1 half-aa.huff & unhuff -T1 half-ab.huff; wait" \
            "f.huff.unhuff|unhuff -T2 f.huff" "f.huff.unhuff|unhuff -T1 f.huff" "copy|cp f copy"
        ;;
    many)
        local number size start=0 total
        shell=sh runs=1 total=$(wc -c <f)
        for number in {1000..2999}; do
            size=$((4000 + number * 7919 % 24001))
            ((start + size <= total)) || start=0
            dd if=f of="$number.txt" bs="$size" skip="$start" count=1 iflag=skip_bytes status=none
            ((start += size))
        done
        race "*.txt.huff|huff *.txt" "*.txt.huff|huff -T1 *.txt" "*.lz4|lz4 -q -m *.txt"
        cat -- *.txt >f
        race "*.unhuff|unhuff *.txt.huff" "*.unhuff|unhuff -T1 *.txt.huff" "*.txt|lz4 -q -d -m *.lz4"
        cat -- *.txt.huff.unhuff >f.huff.unhuff
        ;;
    esac
    cmp f f.huff.unhuff
}

for file; do
    printf '%q: %d bytes\n' "$(basename -- "$file")" "$(wc -c <"$file")"
    cat -- "$file" >"$work/f"
    (cd "$work" && measure)
    rm -f "$work"/*
done
