"""Draws size against speed for one file of memory.py's output: chart.py FILE <results.tsv >chart.svg"""

import csv
import math
import sys
from html import escape

WIDTH, HEIGHT = 560, 250
LEFT, RIGHT, TOP, BOTTOM = 64, 24, 36, 44
OURS, THEIRS = "#0969da", "#57606a"


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = THEIRS) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.0f} {y1:.0f}L{x2:.0f} {y2:.0f}" stroke="#d8dee4"/>'


def main() -> None:
    rows = [row for row in csv.DictReader(sys.stdin, delimiter="\t") if row["file"] == sys.argv[1]]
    if not rows:
        sys.exit(f"no results for {sys.argv[1]}")
    # Each tool's speed as a power of ten of MB/s, and its size as a percentage.
    points = {
        row["tool"]: (
            math.log10(int(row["original"]) / float(row["compress_ms"]) / 1000),
            100 * int(row["compressed"]) / int(row["original"]),
        )
        for row in rows
    }
    speeds, sizes = [speed for speed, _ in points.values()], [size for _, size in points.values()]
    # The margins leave room for the outermost points' labels.
    slowest, fastest = min(speeds) - 0.35, max(speeds) + 0.25
    least, most = 5 * math.floor(min(sizes) / 5 - 0.5), 5 * math.ceil(max(sizes) / 5 + 0.2)

    def x(speed: float) -> float:
        return LEFT + (speed - slowest) / (fastest - slowest) * (WIDTH - LEFT - RIGHT)

    def y(size: float) -> float:
        return TOP + (most - size) / (most - least) * (HEIGHT - TOP - BOTTOM)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    parts.append(text(LEFT, 20, f"Size of {sys.argv[1]} once compressed; lower right is better", "start"))
    parts.append(text((LEFT + WIDTH - RIGHT) / 2, HEIGHT - 8, "speed of compressing, MB/s"))
    for power in range(math.ceil(slowest), math.floor(fastest) + 1):
        parts += [line(x(power), TOP, x(power), y(least)), text(x(power), y(least) + 16, f"{10**power}")]
    for mark in range(least, most + 1, 5):
        parts += [line(LEFT, y(mark), x(fastest), y(mark)), text(LEFT - 8, y(mark) + 4, f"{mark}%", "end")]
    for tool, (speed, size) in points.items():
        colour = OURS if tool.startswith("huff") else THEIRS
        parts.append(f'<circle cx="{x(speed):.0f}" cy="{y(size):.0f}" r="5" fill="{colour}"/>')
        # A label goes on the left, unless the axis or another point is in its way there.
        in_the_way = [LEFT] + [x(other) for other, at in points.values() if abs(y(at) - y(size)) < 16]
        crowded = any(0 < x(speed) - other < 90 for other in in_the_way)
        offset, anchor = (9, "start") if crowded else (-9, "end")
        parts.append(text(x(speed) + offset, y(size) + 4, tool, anchor, colour))
    style = 'font-family="sans-serif" font-size="13"'
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" {style}>')
    print("\n".join(parts) + "\n</svg>")


if __name__ == "__main__":
    main()
