"""The kinds of row. Each takes its measurements and gives the cells of a Markdown table."""

from statistics import geometric_mean
from typing import NamedTuple

from tests.benchmarks.jobs import Case

PATIENCE = 20
"""The other tree is stopped once it has taken this many times as long, and a second more."""
RENAMINGS = 20


def number(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.3g}"


def duration(seconds):
    if seconds is None:
        return "–"
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(1000 * seconds)} ms"


def time(x):
    if x.seconds is None:
        return x.remark
    return "over " * x.stopped + duration(x.seconds) + f" ({x.remark})" * bool(x.remark)


def ratio(x, y):
    if not (x.seconds and y.seconds) or (x.stopped and y.stopped):
        return "–"
    return "over " * x.stopped + "under " * y.stopped + number(x.seconds / y.seconds) + "×"


class Row(NamedTuple):
    """A whole job of the product, alone or beside a peer's or another of its own."""

    name: str
    case: Case
    beside: Case | None = None
    label: str = ""

    def cells(self, bench):
        ours = bench.measure(self.case)
        cells = {"whole job": time(ours), "derivation alone": duration(ours.derivation)}
        cells["characters"] = f"{ours.characters:,}" if ours.characters else "–"
        cells["memory"] = f"{ours.peak / 1e6:,.0f} MB" if ours.peak else "–"
        if self.beside:
            other = bench.measure(self.beside)
            if peer := self.beside.peer:
                cells |= {peer: time(other), f"{peer} / product": ratio(other, ours)}
            else:
                cells |= {self.label: time(other), f"job / {self.label}": ratio(ours, other)}
        if tree := bench.options.against:
            timeout = ours.seconds and 1 + PATIENCE * ours.seconds
            other = bench.measure(self.case, tree=tree, timeout=timeout)
            cells |= {"other tree": time(other), "this / other tree": ratio(ours, other)}
        return cells


class GeometricMean(NamedTuple):
    name: str
    rows: tuple[Row, ...]

    def cells(self, bench):
        pairs = [(bench.measure(row.beside), bench.measure(row.case)) for row in self.rows]
        if any(x.seconds is None or y.derivation is None for x, y in pairs):
            return {}
        mean = geometric_mean(x.seconds / y.seconds for x, y in pairs)
        bound = "over " * any(x.stopped for x, _ in pairs)
        return {f"{self.rows[0].beside.peer} / product": f"{bound}{number(mean)}×"}


class Growth(NamedTuple):
    """Writing a long result and a short one. Linear growth is a ratio of 1."""

    name: str
    long: Case
    short: Case

    def cells(self, bench):
        runs = bench.measure(self.long), bench.measure(self.short)
        if any(x.derivation is None for x in runs):
            return dict.fromkeys(["characters", "time per character, long / short"], "–") | {
                "writing": " and ".join(map(time, runs))
            }
        writing = [x.seconds - x.derivation for x in runs]
        long, short = (seconds / x.characters for seconds, x in zip(writing, runs, strict=True))
        return {
            "characters": " and ".join(f"{x.characters:,}" for x in runs),
            "time per character, long / short": number(long / short) + "×",
            "writing": " and ".join(map(duration, writing)),
        }


class Spread(NamedTuple):
    """One job under random names for its symbols and modes. The first that fails ends the row."""

    name: str
    case: Case

    def cells(self, bench):
        runs = []
        for seed in range(RENAMINGS):
            runs.append(last := bench.measure(self.case.using(renaming=seed), repeat=1))
            if last.derivation is None:
                break
        runs.sort(key=lambda x: (x.derivation is None, x.seconds))
        return {
            "renamings": str(len(runs)),
            "fastest": time(runs[0]),
            "slowest": time(runs[-1]),
            "slowest / fastest": ratio(runs[-1], runs[0]),
        }


def lines(results):
    """Tables of (group, name, cells). A new group, or a new column, starts a new table."""
    title, columns = None, []
    for group, name, cells in results:
        if group != title or not cells.keys() <= set(columns):
            title, columns = group, list(cells)
            yield f"\n| {' | '.join([group, *columns])} |\n|{'---|' * (1 + len(columns))}"
        yield f"| {' | '.join([name, *(cells.get(x, '–') for x in columns)])} |"
