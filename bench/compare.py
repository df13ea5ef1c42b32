#!/usr/bin/env python3
"""Times xylem beside BaseX, pugixml and Saxon-HE, where installed, and prints a Markdown table.

One program runs at a time. A query's time is from sending it until all of its result has come.
`first` is its first run after a restart of the server, with the operating system's file cache
warm; `warm` is the best of the runs that follow. Exits with 1 if two answers differ.
"""

import argparse
import hashlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import chart
from generate import Generator
from servers import BASEX_JAR, Client, Server, ServerError

HERE = Path(__file__).parent
SAXON_JAR = Path("/usr/share/java/Saxon-HE.jar")


@dataclass
class Timing:
    warm: float
    first: float = 0
    digest: bytes = b""


@dataclass
class Figures:
    load: float = 0
    disk: int = 0
    memory: int = 0
    queries: dict[str, Timing] = field(default_factory=dict)


def digest_of(answer: bytes) -> bytes:
    """Two spellings of the same XML count as one, as long as comparing them is quick."""
    try:
        if len(answer) < 10_000_000:
            answer = ElementTree.canonicalize(b"<all>%s</all>" % answer).encode()
    except ElementTree.ParseError:
        pass
    return hashlib.sha256(answer).digest()


def time_query(client: Client, text: str, seconds: float) -> Timing:
    times: list[float] = []
    while len(times) < 3 or (len(times) < 200 and sum(times[1:]) < seconds):
        start = time.perf_counter()
        client.query(text, keeps=False)
        times.append(time.perf_counter() - start)
    return Timing(min(times[1:]), times[0], digest_of(client.query(text)))


def measure_server(name: str, source: Path, queries: dict[str, str],
                   options: argparse.Namespace) -> Figures:
    figures = Figures()
    with Server(name) as server:
        start = time.perf_counter()
        server.load("bench", source)
        figures.load, figures.disk = time.perf_counter() - start, server.disk()
        for query, text in queries.items():
            print(f"{name}: {query}", file=sys.stderr)
            figures.memory = max(figures.memory, server.memory())
            server.restart()
            client = server.connect("bench", options.patience)
            try:
                figures.queries[query] = time_query(client, text, options.seconds)
            except (ServerError, TimeoutError) as failure:
                print(f"  gave up: {failure}", file=sys.stderr)
            client.close()
        figures.memory = max(figures.memory, server.memory())
    return figures


def measure_pugixml(source: Path, queries: dict[str, str], scratch: Path) -> Figures:
    program = scratch / "pugixml"
    if not source.is_file() or not shutil.which("g++") or subprocess.run(
            ["g++", "-O2", "-o", program, HERE / "pugixml.cpp", "-lpugixml"],
            stderr=subprocess.DEVNULL).returncode:
        return Figures()
    lines = "".join(" ".join(text.split()) + "\n" for text in queries.values())
    said = subprocess.run([program, source], input=lines, text=True,
                          stdout=subprocess.PIPE).stdout.split()
    return Figures(float(said[0]) if said else 0, queries={
        query: Timing(float(taken)) for query, taken in zip(queries, said[1:]) if taken != "-"})


def measure_saxon(source: Path, queries: dict[str, str], options: argparse.Namespace) -> Figures:
    figures = Figures()
    if not source.is_file() or not SAXON_JAR.exists() or not shutil.which("javac"):
        return figures
    command = ["java", "-cp", str(SAXON_JAR), str(HERE / "Saxon.java"), str(source),
               str(options.seconds)]
    for query, text in queries.items():
        print(f"saxon: {query}", file=sys.stderr)
        try:
            done = subprocess.run(command, input=text, text=True, stdout=subprocess.PIPE,
                                  timeout=options.patience, check=True)
            figures.queries[query] = Timing(float(done.stdout))
        except subprocess.SubprocessError as failure:
            print(f"  gave up: {type(failure).__name__}", file=sys.stderr)
    return figures


def number(value: float, unit: str = "") -> str:
    return f"{value:,.{2 if value < 1 else 1 if value < 100 else 0}f}{unit}" if value else ""


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |")


def report(ours: Figures, basex: Figures, pugixml: Figures, saxon: Figures,
           names: list[str]) -> dict[str, float]:
    print("| | xylem | BaseX | ratio | pugixml |\n|---|--:|--:|--:|--:|")
    print_row("Load, s", number(ours.load), number(basex.load), number(basex.load / ours.load, "×"),
              number(pugixml.load))
    for label, own, other in ("Disk", ours.disk, basex.disk), ("Memory", ours.memory, basex.memory):
        print_row(label + ", MB", number(own / 1e6), number(other / 1e6),
                  number(other / own, "×"), "")
    print("\n| Query, ms | xylem first | BaseX first | ratio | xylem warm | BaseX warm | ratio "
          "| pugixml | ratio | Saxon-HE | ratio |\n|---" + "|--:" * 10 + "|")
    ratios, firsts = {}, []
    for name in names:
        mine, theirs, in_memory, in_java = (figures.queries.get(name, Timing(0))
                                            for figures in (ours, basex, pugixml, saxon))
        if not mine.warm:
            print_row(name, "failed", *[""] * 9)
            continue
        if theirs.warm:
            ratios[name] = theirs.warm / mine.warm
            firsts.append(theirs.first / mine.first)
        print_row(name, number(mine.first * 1e3), number(theirs.first * 1e3),
                  number(theirs.first / mine.first, "×"), number(mine.warm * 1e3),
                  number(theirs.warm * 1e3) or ("gave up" if basex.load else ""),
                  number(theirs.warm / mine.warm, "×"), number(in_memory.warm * 1e3),
                  number(in_memory.warm / mine.warm, "×"),
                  number(in_java.warm * 1e3) or ("gave up" if saxon.queries else ""),
                  number(in_java.warm / mine.warm, "×"))
    if ratios:
        print_row("Geometric mean", "", "", number(statistics.geometric_mean(firsts), "×"), "", "",
                  number(statistics.geometric_mean(ratios.values()), "×"), *[""] * 4)
    return ratios


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--document", type=Path, help="a file or folder; else one is generated")
    parser.add_argument("--queries", type=Path, default=HERE / "queries", help="a folder of *.xq")
    parser.add_argument("--megabytes", type=float, default=100, help="of the generated document")
    parser.add_argument("--seconds", type=float, default=2, help="of warm runs for each query")
    parser.add_argument("--patience", type=float, default=60, help="seconds for one run")
    parser.add_argument("--chart", type=Path, help="an SVG file for the ratios to BaseX")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    options = parser.parse_args()
    queries = {file.stem: file.read_text("utf-8-sig")
               for file in sorted(options.queries.glob("*.xq"))}
    if not queries:
        parser.error(f"{options.queries} holds no *.xq file")
    with tempfile.TemporaryDirectory() as scratch:
        source = options.document or Path(scratch, "nursery.xml")
        if not options.document:
            with source.open("w") as file:
                Generator(options.megabytes).write(file)
        size = sum(part.stat().st_size for part in [source, *source.rglob("*")] if part.is_file())
        ours = measure_server("xylem", source, queries, options)
        has_basex = BASEX_JAR.exists() and not options.alone
        basex = measure_server("basex", source, queries, options) if has_basex else Figures()
        pugixml = Figures() if options.alone else measure_pugixml(source, queries, Path(scratch))
        saxon = Figures() if options.alone else measure_saxon(source, queries, options)
    print(f"{source.name}, {size / 1e6:.1f} MB\n")
    ratios = report(ours, basex, pugixml, saxon, list(queries))
    if options.chart and ratios:
        options.chart.write_text(chart.draw("Warm queries: times as fast as BaseX", ratios))
    differing = [name for name in ratios if ours.queries[name].digest != basex.queries[name].digest]
    if differing:
        print("\nAnswers that differ:", ", ".join(differing))
    return bool(differing) or len(ours.queries) < len(queries)


if __name__ == "__main__":
    sys.exit(main())
