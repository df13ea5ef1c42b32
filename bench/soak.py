#!/usr/bin/env python3
"""Keeps 1,000 connections open on loopback while 50 of them query, write, stall and hang up.

Fails on a wrong answer, a lost connection, or memory or descriptors that keep growing.
"""

import argparse
import os
import random
import resource
import sys
import threading
import time

from servers import Client, Server, ServerError

IDLE, BUSY, PATHS_FOR_EACH = 950, 50, 20
WHOLE = "every $d in /d satisfies count($d/e) = $d/@size and sum($d/e) = $d/@size * $d/@n"
ENDLESS = "count(for $a in 1 to 1000000000, $b in 1 to $a where $a * $b = 0 return 1)"


class Worker(threading.Thread):
    def __init__(self, server: Server, number: int, until: float) -> None:
        super().__init__()
        self.server, self.number, self.until = server, number, until
        self.random = random.Random(number)
        self.client = server.connect("soak")
        self.stored: dict[str, int] = {}
        self.actions, self.fault = 0, ""

    def expect(self, query: str, answer: str) -> None:
        said = self.client.query(query).decode()
        if said != answer:
            raise AssertionError(f"{query} gave {said[:200]!r}, not {answer!r}")

    def write(self) -> None:
        path = f"{self.number}/{self.random.randrange(PATHS_FOR_EACH)}"
        if self.random.random() < 0.2:
            self.client.command("DELETE " + path)
            self.stored.pop(path, None)
            return
        n, size = self.random.randrange(1000), self.random.randrange(200)
        self.client.put(path, f'<d n="{n}" size="{size}">{f"<e>{n}</e>" * size}</d>'.encode())
        self.stored[path] = n

    def read_own(self) -> None:
        self.expect(f'xs:integer(sum(db:get("soak", "{self.number}")/d/@n))',
                    str(sum(self.stored.values())))

    def read_all(self) -> None:
        self.expect(WHOLE, "true")

    def fail(self) -> None:
        try:
            self.client.put(f"{self.number}/bad", b"<d><e>")
        except ServerError:
            return
        raise AssertionError("a malformed document was stored")

    def stall_and_hang_up(self) -> None:
        self.client.socket.sendall(self.random.choice([
            b"XQUERY (1 to 100000000) ! <e>{.}</e>\0", b"XQUERY %s\0" % ENDLESS.encode(),
            b"\x0c%d/half\0<d n='1' size='9'><e>" % self.number, b"XQUERY 1 +"]))
        time.sleep(self.random.random() / 2)
        self.client.close()
        self.client = self.server.connect("soak")

    def run(self) -> None:
        deeds = [self.write, self.read_own, self.read_all, self.fail, self.stall_and_hang_up]
        try:
            while time.time() < self.until:
                self.random.choices(deeds, [40, 40, 6, 6, 4])[0]()
                self.actions += 1
                time.sleep(self.random.random() / 10)
        except (AssertionError, OSError, ServerError) as fault:
            self.fault = repr(fault)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    seconds = parser.parse_args().seconds
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with Server("xylem") as server:
        server.connect().command("CREATE DB soak")
        idle = [Client(server.port) for _ in range(IDLE)]
        workers = [Worker(server, number, time.time() + seconds) for number in range(BUSY)]
        for worker in workers:
            worker.start()
        fifths = []
        for fifth in range(5):
            samples = []
            for _ in range(20):
                time.sleep(seconds / 101)
                samples.append((server.memory("VmRSS"),
                                len(os.listdir(f"/proc/{server.process.pid}/fd"))))
            fifths.append([max(column) for column in zip(*samples)])
            print(f"fifth {fifth + 1}: at most {fifths[-1][0] / 1e6:.0f} MB and {fifths[-1][1]} "
                  f"descriptors; {server.disk() / 1e6:.0f} MB on disk", flush=True)
        for worker in workers:
            worker.join()
        faults = [worker.fault for worker in workers if worker.fault]
        faults += ["an idle connection was lost" for client in idle if client.query("1") != b"1"]
        if any(last > 1.25 * max(earlier) for *earlier, _, last in zip(*fifths)):
            faults.append("memory or descriptors kept growing")
        print(server.connect().command("VERIFY").decode().strip())
    print(f"{sum(worker.actions for worker in workers)} actions, {len(faults)} faults", *faults[:5])
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
