#!/usr/bin/env python3
"""Times updates of one generated document beside BaseX, and prints a Markdown table.

A small kind's time is the median of its statements, and BaseX keeps its indexes current for them.
xylem syncs each commit, and BaseX does not. Exits with 1 if the two end with different documents.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

from compare import digest_of, number, print_row
from generate import Generator
from servers import BASEX_JAR, Client, Server

# Each statement has another number in place of N.
SMALL = {
    "Set a price": 'replace value of node //plant[@id = "pN"]/price with N.5',
    "Set a key": 'replace value of node //order[@id = "oN"]/@customer with "c1"',
    "Insert a child": 'insert node <line plant="p1"/> after //order[@id = "oN"]/total',
    "Append a record": 'insert node <customer id="nN"><name>N</name></customer> into //customers',
    "Delete a record": 'delete node //customer[@id = "cN"]',
}
BULK = {
    "Set all totals": "for $t in //total return replace value of node $t with xs:decimal($t) + 1",
    "Rename all terms": 'for $t in //term return rename node $t as "dfn"',
    "Delete all notes": "delete nodes //order/note",
}
SAMPLE = "(//plant, //customer, //order)[position() mod 20 = 0], count(//*)"


def timed(client: Client, query: str) -> float:
    start = time.perf_counter()
    client.query(query)
    return time.perf_counter() - start


def measure(name: str, source: Path, count: int) -> tuple[dict[str, float], list[bytes]]:
    times, digests = {}, []
    with Server(name) as server:
        server.load("small", source, "UPDINDEX true")
        client = server.connect("small")
        for kind, query in SMALL.items():
            print(f"{name}: {kind}", file=sys.stderr)
            times[kind] = statistics.median(
                timed(client, query.replace("N", str(n * 7))) for n in range(count))
        digests.append(digest_of(client.query(SAMPLE)))
        server.load("bulk", source)
        client.command("OPEN bulk")
        times.update({kind: timed(client, query) for kind, query in BULK.items()})
        digests.append(digest_of(client.query(SAMPLE)))
    return times, digests


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=10, help="of the generated document")
    parser.add_argument("--count", type=int, default=50, help="statements of each small kind")
    parser.add_argument("--alone", action="store_true", help="leave out BaseX")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "nursery.xml")
        with source.open("w") as file:
            Generator(options.megabytes).write(file)
        ours, our_digests = measure("xylem", source, options.count)
        theirs, their_digests = (measure("basex", source, options.count)
                                 if BASEX_JAR.exists() and not options.alone else ({}, our_digests))
    print("| Update, ms | xylem | BaseX | ratio |\n|---|--:|--:|--:|")
    for kind, own in ours.items():
        other = theirs.get(kind, 0)
        print_row(kind, number(own * 1e3), number(other * 1e3), number(other / own, "×"))
    if our_digests != their_digests:
        print("\nThe documents differ.")
    return our_digests != their_digests


if __name__ == "__main__":
    sys.exit(main())
