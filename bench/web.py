#!/usr/bin/env python3
"""A point lookup as a RESTXQ function, against the same query over TCP, on loopback.

Requests go one at a time, and then in batches, where the server sets the pace and Python does not.
"""

import argparse
import base64
import socket
import tempfile
import time
from pathlib import Path

from generate import Generator
from servers import PASSWORD, Server, unused_port

LOOKUP = 'db:get("nursery")//customer[@id = {}]/name'
MODULE = ("module namespace b = 'urn:bench'; declare %rest:GET %rest:path('/customers/{$id}') "
          "function b:customer($id as xs:string) { " + LOOKUP.format("$id") + " };")
KEY = "c777"


def rate(connection: socket.socket, request: bytes, batch: int, seconds: float) -> float:
    """Requests a second. Each answer holds one name."""
    count, start = 0, time.perf_counter()
    while time.perf_counter() - start < seconds:
        connection.sendall(request * batch)
        answers = b""
        while answers.count(b"</name>") < batch:
            if not (piece := connection.recv(1 << 18)):
                raise SystemExit(f"the server hung up after {answers[-300:]!r}")
            answers += piece
        count += batch
    return count / (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=10)
    parser.add_argument("--seconds", type=float, default=1, help="for each of five rounds")
    options, port = parser.parse_args(), unused_port()
    with (tempfile.TemporaryDirectory() as scratch,
          Server("xylem", "--app", f"127.0.0.1:{port}") as server):
        source = Path(scratch, "nursery.xml")
        with source.open("w") as file:
            Generator(options.megabytes).write(file)
        server.load("nursery", source)
        client = server.connect(patience=60)
        client.command("ADD MODULE " + MODULE)
        query = LOOKUP.format(f'"{KEY}"')
        if not client.query(query):
            raise SystemExit("the document is too small to have that customer")
        command = f"XQUERY {query}\0".encode()
        login = base64.b64encode(f"admin:{PASSWORD}".encode()).decode()
        get = (f"GET /customers/{KEY} HTTP/1.1\r\nHost: 127.0.0.1\r\nAccept: */*\r\n"
               f"Authorization: Basic {login}\r\n\r\n")
        with socket.create_connection(("127.0.0.1", port), 60) as browser:
            browser.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            for batch, label in (1, "One at a time"), (50, "In batches of 50"):
                rounds = [(rate(client.socket, command, batch, options.seconds),
                           rate(browser, get.encode(), batch, options.seconds)) for _ in range(5)]
                tcp, restxq = max(pair[0] for pair in rounds), max(pair[1] for pair in rounds)
                print(f"{label}: {restxq:,.0f} requests a second as RESTXQ, {tcp:,.0f} over TCP, "
                      f"a ratio of {restxq / tcp:.2f}")


if __name__ == "__main__":
    main()
