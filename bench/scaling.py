#!/usr/bin/env python3
"""How xylem behaves beside itself: single puts against a bulk load, all threads against one, and a
short query beside long work."""

import argparse
import statistics
import tempfile
import threading
import time
from pathlib import Path
from typing import Callable

from generate import Generator
from servers import Client, Server

PUT_QUERIES = ['/order[@id = "o777"]', "count(/order[total > 300]/line)", "sum(//packets)",
               '/order[@customer = "c77"]/total', "/order/total"]
BUSY_QUERY = "count(//line[following-sibling::line[1]/packets > packets])"
LONG_QUERIES = ["axis-sibling", "flwor-sort", "join-equal", "rebuild-all", "value-contains"]
SHORT_QUERY = '//customer[@id = "c777"]/name'


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_time(client: Client, query: str) -> float:
    return min(seconds_of(lambda: client.query(query, keeps=False)) for _ in range(100))


def compare_puts(server: Server, scratch: Path, count: int) -> None:
    generator = Generator(50)
    documents = {f"{n:06}.xml": generator.order(n).encode() for n in range(count)}
    (scratch / "orders").mkdir()
    for path, xml in documents.items():
        (scratch / "orders" / path).write_bytes(xml)
    server.load("bulk", scratch / "orders")
    bulk, single = server.connect("bulk"), server.connect()
    single.command("CREATE DB single")
    times = [seconds_of(lambda: single.put(path, xml)) for path, xml in documents.items()]
    print(f"{count} puts: the first thousand {sum(times[:1000]):.2f} s, "
          f"the last {sum(times[-1000:]):.2f} s")
    for query in PUT_QUERIES:
        if single.query(query) != bulk.query(query):
            raise SystemExit(f"the answers to {query} differ")
        ratio = best_time(single, query) / best_time(bulk, query)
        print(f"  {ratio:.2f} of its time after a bulk load: {query}")


def throughput(server: Server, clients: int) -> float:
    counts = [0] * clients

    def work(place: int, until: float) -> None:
        client = server.connect("nursery")
        while time.time() < until:
            client.query(BUSY_QUERY)
            counts[place] += 1

    threads = [threading.Thread(target=work, args=(n, time.time() + 1)) for n in range(clients)]
    start = time.time()
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return sum(counts) / (time.time() - start)


def latency_beside(server: Server, label: str, work: Callable[[], object]) -> None:
    client, thread, times = server.connect("nursery"), threading.Thread(target=work), []
    thread.start()
    while thread.is_alive():
        times.append(seconds_of(lambda: client.query(SHORT_QUERY)) * 1e3)
        time.sleep(0.002)
    print(f"A point query {label}: median {statistics.median(times):.2f} ms, "
          f"99th percentile {statistics.quantiles(times, n=100)[98]:.2f} ms")


def read_slowly(server: Server) -> None:
    client = server.connect("nursery")
    client.query("/", keeps=False)
    before = most = server.memory("VmRSS")
    client.send(b"XQUERY /")
    for _ in range(100):
        client.socket.recv(1 << 16)
        time.sleep(0.02)
        most = max(most, server.memory("VmRSS"))
    client.close()
    print(f"Streaming the whole document to a slow reader adds {(most - before) / 1e6:.1f} MB")


def compare_threads(server: Server, source: Path) -> None:
    """The two servers take turns, so that a change in the machine's speed meets both."""
    with Server("xylem", "--set", "threads=1") as single:
        single.load("nursery", source)
        both = single.connect("nursery"), server.connect("nursery")
        for name in LONG_QUERIES:
            query = Path(__file__).with_name("queries").joinpath(name + ".xq").read_text()
            times = [[seconds_of(lambda: client.query(query, keeps=False)) for client in both]
                     for _ in range(20)]
            one, many = (min(column) for column in zip(*times))
            print(f"{name}: {one * 1e3:.0f} ms on one thread, {one / many:.2f}× on all")
        for clients in 1, 2, 16:
            ratio = statistics.median(throughput(server, clients) / throughput(single, clients)
                                      for _ in range(7))
            print(f"{clients} at once: {ratio:.2f} times the work that is done with threads = 1")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--puts", type=int, default=20000)
    parser.add_argument("--megabytes", type=float, default=100)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Server("xylem") as server:
        compare_puts(server, Path(scratch), options.puts)
        source = Path(scratch, "nursery.xml")
        with source.open("w") as file:
            Generator(options.megabytes).write(file)
        server.load("nursery", source)
        server.connect("nursery").query(BUSY_QUERY)
        compare_threads(server, source)
        latency_beside(server, "alone", lambda: time.sleep(1))
        latency_beside(server, "beside a long query", lambda: server.connect("nursery").query(
            "count(for $a in 1 to 30000000 where $a mod 7 = 1 return $a)"))
        latency_beside(server, "beside a load", lambda: server.load("another", source))
        read_slowly(server)


if __name__ == "__main__":
    main()
