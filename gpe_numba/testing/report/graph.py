"""Draws which result is proved from which, in layers, with the main result at the bottom."""

from collections.abc import Callable, Mapping, Sequence
from graphlib import TopologicalSorter
from html import escape
from itertools import pairwise
from statistics import fmean

from .status import NumberedResult

# The fill and the ink of each status.
COLOURS = {
    "proved": ("#1a7f45", "#ffffff"),
    "measured": ("#dcf3e4", "#14602f"),
    "corrected": ("#e3ecfa", "#1d467f"),
    "gap": ("#ffd9a8", "#7a3d00"),
    "inconclusive": ("#fff1bf", "#6b5200"),
    "not checkable": ("#e7e9ed", "#414a54"),
    "refuted": ("#fbd5d1", "#8f1d14"),
    "crashed": ("#b3261e", "#ffffff"),
}
WIDTH, HEIGHT, GAP, ROW = 108, 40, 14, 78  # of a box, between boxes, and from one layer to the next, in pixels
SWEEPS = 24

Vertex = str | tuple[str, int]
"""A result, or the point at which its arrows pass through a layer."""


def proof_graph(results: Sequence[NumberedResult], address: Callable[[NumberedResult], str]) -> str:
    """An SVG picture, in which each box links to the `address` of its result."""
    uses = _without_implied({result.name: result.uses for result in results})
    layer = _layers(uses)
    links: dict[tuple[Vertex, Vertex], None] = {}
    for user, used in uses.items():
        for name in sorted(used):
            passes = [(name, row) for row in range(layer[name] + 1, layer[user])]
            links |= dict.fromkeys(pairwise([name, *passes, user]))
    rows: list[list[Vertex]] = [[] for _ in range(max(layer.values()) + 1)]
    for vertex in dict.fromkeys([*uses, *(vertex for link in links for vertex in link)]):
        rows[layer[vertex] if isinstance(vertex, str) else vertex[1]].append(vertex)
    x = _positions(rows, list(links))
    y = {vertex: 2 + ROW * index for index, row in enumerate(rows) for vertex in row}
    width = max(x.values()) + WIDTH / 2 + 2
    height = max(y.values()) + HEIGHT + 2
    return "".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height}" width="{width:.0f}" ',
            'font-family="system-ui, sans-serif" text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>',
            '<marker id="head" viewBox="0 0 8 8" refX="1" refY="4" markerWidth="6" markerHeight="6" orient="auto">',
            '<path d="M0 0L8 4L0 8z" fill="#77818c"/></marker>',
            *(_arrow(x[start], y[start], x[end], y[end], ends_at_box=isinstance(end, str)) for start, end in links),
            *(_box(result, x[result.name], y[result.name], address(result)) for result in results),
            "</svg>",
        ]
    )


def _without_implied(uses: Mapping[str, set[str]]) -> dict[str, set[str]]:
    """Leave out each arrow that a chain of others implies."""
    ancestors: dict[str, set[str]] = {}
    for name in TopologicalSorter(uses).static_order():
        ancestors[name] = uses[name].union(*(ancestors[used] for used in uses[name]))
    return {name: used.difference(*(ancestors[each] for each in used)) for name, used in uses.items()}


def _layers(uses: Mapping[str, set[str]]) -> dict[str, int]:
    """Each result stands just above the highest one that uses it. The top layer is 0."""
    depth = dict.fromkeys(uses, 0)
    for name in reversed(list(TopologicalSorter(uses).static_order())):
        for used in uses[name]:
            depth[used] = max(depth[used], depth[name] + 1)
    return {name: max(depth.values()) - each for name, each in depth.items()}


def _positions(rows: list[list[Vertex]], links: Sequence[tuple[Vertex, Vertex]]) -> dict[Vertex, float]:
    """Sort each layer by the mean position of its neighbours in the last one, and keep the fewest crossings."""
    x = {vertex: position for row in rows for vertex, position in _packed(row).items()}
    tried = []
    for sweep in range(SWEEPS):
        downwards = sweep % 2 == 1
        for row in rows if downwards else reversed(rows):
            pulls: dict[Vertex, list[float]] = {vertex: [] for vertex in row}
            for start, end in links:
                vertex, neighbour = (end, start) if downwards else (start, end)
                pulls.get(vertex, []).append(x[neighbour])
            x |= _packed(sorted(row, key=lambda vertex: fmean(pulls[vertex] or [x[vertex]])))
        tried.append(dict(x))
    row_of = {vertex: index for index, row in enumerate(rows) for vertex in row}
    pairs = [(one, other) for one in links for other in links if row_of[one[0]] == row_of[other[0]]]
    best = min(tried, key=lambda x: sum(x[a] < x[c] and x[b] > x[d] for (a, b), (c, d) in pairs))
    return {vertex: position - min(best.values()) + WIDTH / 2 + 2 for vertex, position in best.items()}


def _packed(row: Sequence[Vertex]) -> dict[Vertex, float]:
    """The centres of a layer's vertices, side by side around zero."""
    widths = [GAP + WIDTH * isinstance(vertex, str) for vertex in row]
    return {vertex: sum(widths[:index]) + widths[index] / 2 - sum(widths) / 2 for index, vertex in enumerate(row)}


def _arrow(x0: float, y0: float, x1: float, y1: float, ends_at_box: bool) -> str:
    x1 += max(-WIDTH / 3, min(WIDTH / 3, (x0 - x1) / 5)) * ends_at_box  # so that the heads do not pile up
    top, bottom = y0 + HEIGHT, y1 - 7 * ends_at_box
    middle = (top + bottom) / 2
    curve = f"M{x0:.0f} {top}C{x0:.0f} {middle} {x1:.0f} {middle} {x1:.0f} {bottom}"
    ending = '" marker-end="url(#head)' if ends_at_box else f"v{HEIGHT}"
    return f'<path d="{curve}{ending}" fill="none" stroke="#77818c" stroke-width="1.2"/>'


def _box(result: NumberedResult, x: float, y: float, address: str) -> str:
    fill, ink = COLOURS[result.status]
    return (
        f'<a href="{escape(address)}"><g transform="translate({x:.0f} {y})" fill="{ink}">'
        f'<rect x="{-WIDTH / 2}" width="{WIDTH}" height="{HEIGHT}" rx="7" fill="{fill}" stroke="{ink}"/>'
        f'<text y="17" font-size="13" font-weight="600">{escape(result.name)}</text>'
        f'<text y="32" font-size="12">{result.status}</text></g></a>'
    )
