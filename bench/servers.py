"""Starts xylem or BaseX on loopback, and talks to either through the client protocol."""

from __future__ import annotations

import hashlib
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

XYLEM = Path(os.environ.get("XYLEM", "build/xylem")).resolve()
BASEX_JAR = Path("/usr/share/java/basex.jar")
PASSWORD = "admin"  # BaseX's default


class ServerError(Exception):
    """The server's message for a request that failed."""


class Client:
    """Results are taken to be text, which the protocol does not escape."""

    def __init__(self, port: int, patience: float = 3600) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), patience)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self.window = bytearray(1 << 18)
        self.start = self.end = 0
        realm, _, nonce = self.field().partition(b":")
        secret = hashlib.md5(b"admin:%s:%s" % (realm, PASSWORD.encode())).hexdigest()
        self.send(b"admin", hashlib.md5(secret.encode() + nonce).hexdigest().encode())
        if self.failed():
            raise ServerError("the login was refused")

    def close(self) -> None:
        self.socket.close()

    def send(self, *fields: bytes) -> None:
        self.socket.sendall(b"\0".join(fields) + b"\0")

    def _refill(self) -> None:
        if self.start == self.end:
            self.start, self.end = 0, self.socket.recv_into(self.window)
        if self.end == 0:
            raise ConnectionError("the server hung up")

    def field(self, keeps: bool = True) -> bytes:
        pieces = []
        while True:
            self._refill()
            zero = self.window.find(0, self.start, self.end)
            if keeps:
                pieces.append(self.window[self.start:self.end if zero < 0 else zero])
            self.start = self.end if zero < 0 else zero + 1
            if zero >= 0:
                return b"".join(pieces)

    def failed(self) -> bool:
        self._refill()
        self.start += 1
        return self.window[self.start - 1] != 0

    def _end_with_info(self) -> None:
        info = self.field()
        if self.failed():
            raise ServerError(info.decode(errors="replace"))

    def command(self, text: str, keeps: bool = True) -> bytes:
        self.send(text.encode())
        result = self.field(keeps)
        self._end_with_info()
        return result

    def query(self, text: str, keeps: bool = True) -> bytes:
        return self.command("XQUERY " + text, keeps)

    def put(self, path: str, xml: bytes) -> None:
        self.send(b"\x0c" + path.encode(), xml)
        self._end_with_info()


def unused_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port: int = listener.getsockname()[1]
        return port


class Server:
    """A process with a temporary data folder. Use it in a `with` statement."""

    def __init__(self, name: str, *options: str) -> None:
        self.name, self.options = name, options
        self.folder = Path(tempfile.mkdtemp(prefix=f"bench-{name}-"))
        self._launch()

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder)

    def _launch(self) -> None:
        self.port = unused_port()
        if self.name == "xylem":
            arguments = [str(XYLEM), "serve", "--data", str(self.folder / "data"), "--http", "off",
                         "--listen", f"127.0.0.1:{self.port}", *self.options]
        else:
            arguments = ["java", f"-Dorg.basex.path={self.folder}", "-Dorg.basex.LOG=false", "-cp",
                         str(BASEX_JAR), "org.basex.BaseXServer", "-n127.0.0.1", f"-p{self.port}"]
        self.process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL,
                                        stderr=subprocess.DEVNULL,
                                        env={**os.environ, "XYLEM_ADMIN_PASSWORD": PASSWORD})
        for _ in range(3000):
            try:
                Client(self.port).close()
                return
            except OSError:
                time.sleep(0.02)
        self.process.kill()
        raise RuntimeError(f"{self.name} did not start")

    def restart(self) -> None:
        self.process.kill()
        self.process.wait()
        self._launch()

    def connect(self, database: str = "", patience: float = 3600) -> Client:
        client = Client(self.port, patience)
        if self.name == "basex":
            for setting in ("CHOP false", "INTPARSE true", "SERIALIZER indent=no"):
                client.command("SET " + setting)
        if database:
            client.command("OPEN " + database)
        return client

    def load(self, database: str, source: Path, *basex_options: str) -> None:
        if self.name == "xylem":
            subprocess.run([XYLEM, "load", "-q", "--data", self.folder / "data", database, source],
                           check=True)
            return
        client = self.connect()
        for option in basex_options:
            client.command("SET " + option)
        client.command(f"CREATE DB {database} {source.resolve()}")
        client.command("CLOSE")
        client.close()

    def memory(self, figure: str = "VmHWM") -> int:
        """In bytes: the peak, or with VmRSS what it has now."""
        for line in Path(f"/proc/{self.process.pid}/status").read_text().splitlines():
            if line.startswith(figure):
                return int(line.split()[1]) * 1024
        return 0

    def disk(self) -> int:
        return sum(file.stat().st_blocks * 512 for file in (self.folder / "data").rglob("*"))
