#!/usr/bin/env python3
"""Times full-text search beside BaseX and SQLite's FTS5, and look-ups in a very large path.

It prints Markdown tables, and exits with 1 if the programs count other hits.
"""

import argparse
import collections
import sqlite3
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from compare import number, print_row
from generate import Generator
from servers import BASEX_JAR, Server

RESTARTS = 7
LOAD, DISK, FIRST, RANKED = ("Load and index, s", "Disk, MB", "First search, no index, ms",
                             "The ten best hits, ms")


@dataclass
class Outcome:
    figures: dict[str, float] = field(default_factory=dict)
    counts: list[int] = field(default_factory=list)


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def best_milliseconds(action: Callable[[], object]) -> float:
    times = [seconds(action)]
    while len(times) < 3 or (len(times) < 300 and sum(times) < 1):
        times.append(seconds(action))
    return min(times) * 1e3


def searches(generator: Generator) -> dict[str, tuple[str, str]]:
    """Each as a selection of Full Text, and as FTS5 writes it."""
    ranked = [word for word, _ in collections.Counter(generator.text).most_common()]
    common, middling, rare = ranked[0], ranked[100], ranked[-1]
    phrase = " ".join(generator.text[500:502])
    return {
        "A rare word, ms": (f'"{rare}"', rare),
        "A common word, ms": (f'"{common}"', common),
        "Two words, ms": (f'"{common}" ftand "{middling}"', f"{common} AND {middling}"),
        "A phrase, ms": (f'"{phrase}"', f'"{phrase}"'),
        "A prefix, ms": (f'"{middling[:4]}.*" using wildcards', f"{middling[:4]}*"),
    }


def counting(selection: str) -> str:
    return f"count(//text()[. contains text {selection}])"


def measure_server(name: str, source: Path, all_searches: dict[str, tuple[str, str]]) -> Outcome:
    outcome = Outcome()
    with Server(name) as server:
        server.load("plain", source)
        client = server.connect("plain")
        outcome.figures[FIRST] = 1e3 * seconds(lambda: client.query(counting('"nectar"')))
    with Server(name) as server:
        outcome.figures[LOAD] = seconds(lambda: server.load("db", source, "FTINDEX true"))
        client = server.connect("db")
        if name == "xylem":
            outcome.figures[LOAD] += seconds(lambda: client.command("INDEX"))
            outcome.figures[RANKED] = best_milliseconds(lambda: client.command("SEARCH nectar"))
        outcome.figures[DISK] = server.disk() / 1e6
        for label, (selection, _) in all_searches.items():
            outcome.counts.append(int(client.query(counting(selection))))
            outcome.figures[label] = best_milliseconds(partial(client.query, counting(selection)))
    return outcome


def measure_fts5(source: Path, all_searches: dict[str, tuple[str, str]]) -> Outcome:
    """A row for each text node that is not blank. Parsing the XML is not timed."""
    texts = [(text,) for text in ElementTree.parse(source).getroot().itertext() if text.strip()]
    outcome, file = Outcome(), source.with_suffix(".sqlite")
    with closing(sqlite3.connect(file)) as database:
        def load() -> None:
            with database:
                database.execute("create virtual table t using fts5(text)")
                database.executemany("insert into t values (?)", texts)

        def count(words: str) -> int:
            return int(database.execute("select count(*) from t(?)", (words,)).fetchone()[0])

        outcome.figures = {LOAD: seconds(load), DISK: file.stat().st_size / 1e6}
        outcome.figures[RANKED] = best_milliseconds(lambda: database.execute(
            "select snippet(t, 0, '[', ']', '…', 24) from t('nectar') order by rank limit 10"
        ).fetchall())
        for label, (_, words) in all_searches.items():
            outcome.counts.append(count(words))
            outcome.figures[label] = best_milliseconds(partial(count, words))
    return outcome


def compare(megabytes: float, with_peers: bool, scratch: Path) -> bool:
    source, generator = scratch / "nursery.xml", Generator(megabytes)
    with source.open("w") as file:
        generator.write(file)
    all_searches = searches(generator)
    ours = measure_server("xylem", source, all_searches)
    peers = [measure_server("basex", source, all_searches)
             if with_peers and BASEX_JAR.exists() else Outcome(),
             measure_fts5(source, all_searches) if with_peers else Outcome()]
    print("| | xylem | BaseX | ratio | FTS5 | ratio |\n|---|--:|--:|--:|--:|--:|")
    for label in (LOAD, DISK, FIRST, *all_searches, RANKED):
        own, cells = ours.figures[label], []
        for other in (peer.figures.get(label, 0) for peer in peers):
            cells += [number(other), number(other / own, "×")]
        print_row(label, number(own), *cells)
    return all(peer.counts in ([], ours.counts) for peer in peers)


def first_look_ups(values: int, scratch: Path) -> list[float]:
    """The values are in no order, so that the bounds of blocks do not help."""
    source = scratch / "values.xml"
    with source.open("w") as file:
        file.write("<r>")
        for start in range(0, values, 100000):
            file.write("".join(f"<v>k{n * 2654435761 % 2**32:x}</v>"
                               for n in range(start, min(values, start + 100000))))
        file.write("</r>")
    with Server("xylem") as server:
        server.load("db", source)
        source.unlink()
        server.restart()
        figures = [seconds(lambda: server.connect("db").command("INDEX")), server.memory() / 1e6]
        for test in ('= "{}"', 'contains text "{}"'):
            times = []
            for turn in range(RESTARTS):
                value = f"k{values // RESTARTS * turn * 2654435761 % 2**32:x}"
                server.restart()
                client, start_time = server.connect("db"), time.perf_counter()
                answer = client.query(f"/r/v[. {test.format(value)}]/string()")
                times.append(time.perf_counter() - start_time)
                if answer != value.encode():
                    raise RuntimeError(f"{value} was not found")
            figures.append(statistics.median(times) * 1e3)
    return figures


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100, help="of the generated document")
    parser.add_argument("--values", type=int, default=50_000_000,
                        help="on the large path; 50 million need 2 GB of disk")
    parser.add_argument("--alone", action="store_true", help="leave out BaseX and FTS5")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        agree = compare(options.megabytes, not options.alone, Path(scratch))
        print("\n| Values on one path | Indexing, s | Its memory, MB | First look-up, ms "
              "| First word, ms |\n|--:|--:|--:|--:|--:|")
        for values in (options.values // 100, options.values):
            print_row(f"{values:,}", *map(number, first_look_ups(values, Path(scratch))))
    if not agree:
        print("\nThe counts differ.")
    return not agree


if __name__ == "__main__":
    sys.exit(main())
