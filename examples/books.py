#!/usr/bin/env python3
"""Stores a document and reads a query's rows, over HTTP.

    XYLEM_PASSWORD=… python3 books.py http://127.0.0.1:8984
"""

import base64
import json
import os
import sys
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

SERVER = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8984"

DOCUMENT = """<books>
  <book year="1664">Sylva</book>
  <book year="1682">The Anatomy of Plants</book>
  <book year="1727">Vegetable Staticks</book>
</books>"""

QUERY = """declare variable $before as xs:integer external;
//book[@year < $before] ! map { "title": string(), "year": number(@year) }"""


def send(method: str, route: str, body: str) -> bytes:
    login = f"admin:{os.environ['XYLEM_PASSWORD']}".encode()
    headers = {"Authorization": f"Basic {base64.b64encode(login).decode()}"}
    request = Request(SERVER + route, body.encode(), headers, method=method)
    try:
        with urlopen(request) as response:
            return bytes(response.read())
    except HTTPError as error:
        sys.exit(error.read().decode().strip())


send("PUT", "/db/from-python/doc/books.xml", DOCUMENT)
parameters = urlencode({"format": "json", "var.before": 1700})
rows = json.loads(send("POST", f"/db/from-python/query?{parameters}", QUERY))
for row in rows:
    print(row["title"])
