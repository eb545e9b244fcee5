"""Times against a step's number, on a logarithmic axis, as SVG."""

import math
from collections.abc import Sequence

WIDTH, HEIGHT, MARGIN = 240, 180, 48
# The decades of seconds that the axis spans, and their names.
DECADES = {-4: "0.1 ms", -3: "1 ms", -2: "10 ms", -1: "100 ms"}
COLOURS = ["#0072b2", "#d55e00", "#009e73"]


def height_of(seconds: float) -> float:
    share = (math.log10(seconds) - min(DECADES)) / (max(DECADES) - min(DECADES))
    return HEIGHT * (1 - share)


def text(x: float, y: float, words: str, anchor: str, colour: str = "#222") -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{words}</text>'


def panel(title: str, series: dict[str, Sequence[float]]) -> list[str]:
    parts = [text(WIDTH / 2, -14, title, "middle")]
    parts.append(text(WIDTH / 2, HEIGHT + 20, "step of the loop", "middle"))
    for decade, name in DECADES.items():
        y = height_of(10.0**decade)
        parts.append(f'<path d="M0 {y:.0f}h{WIDTH}" stroke="#ddd"/>')
        parts.append(text(-4, y + 4, name, "end"))
    for at, (name, times) in enumerate(series.items()):
        gap, colour = WIDTH / (len(times) - 1), COLOURS[at]
        points = " ".join(
            f"{k * gap:.1f},{height_of(t):.1f}" for k, t in enumerate(times)
        )
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')
        parts.append(text(WIDTH * (at + 1) / 4, 14, name, "middle", colour))
    return parts


def picture(panels: dict[str, dict[str, Sequence[float]]]) -> str:
    step = WIDTH + MARGIN + 12
    size = f'width="{step * len(panels)}" height="{HEIGHT + 64}"'
    font = 'font-family="sans-serif" font-size="12"'
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>']
    parts.append(f'<rect {size} fill="white"/>')
    for at, (title, series) in enumerate(panels.items()):
        place = f'<g transform="translate({MARGIN + at * step} 32)">'
        parts += [place, *panel(title, series), "</g>"]
    return "\n".join([*parts, "</svg>\n"])
