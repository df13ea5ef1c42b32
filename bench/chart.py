"""Draws each query's ratio as a bar, on a logarithmic scale."""

import math
from xml.sax.saxutils import escape

LEFT, DECADE, ROW, TOP = 150, 110, 20, 44


def draw(title: str, ratios: dict[str, float]) -> str:
    lowest = min(0, math.floor(math.log10(min(ratios.values()))))
    highest = math.ceil(math.log10(max(10.0, *ratios.values())))

    def x_of(ratio: float) -> float:
        return LEFT + (math.log10(ratio) - lowest) * DECADE

    width, bottom = x_of(10.0 ** highest) + 60, TOP + ROW * len(ratios)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{bottom + 26}" '
             'font-family="sans-serif" font-size="12">',
             '<rect width="100%" height="100%" fill="white"/>',
             f'<text x="10" y="22" font-size="14">{escape(title)}</text>']
    for power in range(lowest, highest + 1):
        x = x_of(10.0 ** power)
        parts.append(f'<path d="M{x:.0f} {TOP - 6}V{bottom}" '
                     f'stroke="#{"ddd" if power else "555"}"/>'
                     f'<text x="{x:.0f}" y="{bottom + 16}" text-anchor="middle">'
                     f"{10.0 ** power:g}×</text>")
    for row, (name, ratio) in enumerate(sorted(ratios.items(), key=lambda pair: -pair[1])):
        y, (start, end) = TOP + ROW * row, sorted((x_of(1), x_of(ratio)))
        parts.append(f'<text x="{LEFT - 8}" y="{y + 11}" text-anchor="end">{escape(name)}</text>'
                     f'<rect x="{start:.1f}" y="{y}" width="{end - start:.1f}" height="14" '
                     f'fill="#{"2e7d4f" if ratio >= 1 else "b3402e"}"/>'
                     f'<text x="{end + 4:.1f}" y="{y + 11}">{ratio:,.{ratio < 10:d}f}</text>')
    return "\n".join(parts) + "\n</svg>\n"
