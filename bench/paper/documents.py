#!/usr/bin/env python3
"""documents.py auctions|sentences MEGABYTES: prints stand-ins for the paper's documents.

They have the tags and the nesting that the paper's queries ask for. They are not XMark or TreeBank,
so their figures are their own.
"""

import random
import sys
from typing import Callable, Iterator

REGIONS = {"africa": 1, "asia": 4, "australia": 4, "europe": 12, "namerica": 20, "samerica": 2}
WORDS = [f"{a}{b}{c}" for a in "bdfglmnprst" for b in "aeiou" for c in ("ld", "nt", "rry", "ck")]
PHRASES = {"S": "NP VP VP PP ADVP SBAR _COMMA_", "VP": "VB VB NP NP PP S ADJP",
           "NP": "DT NN NN NNP JJ NP PP", "PP": "IN NP NP", "SBAR": "WHADVP IN S",
           "ADJP": "JJ RB PP", "ADVP": "RB", "WHADVP": "WRB"}
chance = random.Random(1)


def tag(name: str, *parts: str) -> str:
    return f"<{name}>{''.join(parts)}</{name.split()[0]}>\n"


def words(most: int) -> str:
    return " ".join(chance.choices(WORDS, k=chance.randint(1, most)))


def leaves(names: str) -> str:
    return "".join(tag(name, words(3)) for name in names.split())


def some(least: int, most: int, make: Callable[[], str]) -> str:
    return "".join(make() for _ in range(chance.randint(least, most)))


def marked(depth: int) -> str:
    return words(60 >> 2 * depth) + some(0, 2 - depth, lambda: tag(
        chance.choice(["bold", "emph", "keyword"]), marked(depth + 1)))


def prose(depth: int = 0) -> str:
    if depth == 2 or chance.random() < 0.65:
        return tag("text", marked(0))
    return tag("parlist", some(2, 4, lambda: tag("listitem", prose(depth + 1))))


def item(number: int) -> str:
    return tag(f'item id="item{number}"', leaves("location quantity name payment"),
               tag("description", prose()), tag("mailbox", some(0, 3, lambda: tag(
                   "mail", leaves("from to date"), tag("text", marked(0))))))


def person(number: int) -> str:
    return tag(f'person id="person{number}"', leaves("name emailaddress"),
               some(0, 1, lambda: tag("address", leaves("street city country zipcode"))),
               some(0, 1, lambda: leaves("homepage")),
               some(0, 1, lambda: tag(f'profile income="{chance.randrange(10**5)}"',
                                      '<interest category="c1"/>', leaves("gender age"))),
               some(0, 1, lambda: tag("watches", '<watch open_auction="a1"/>' * (1 + number % 4))))


def auction(kind: str, details: str) -> str:
    return tag(kind, '<seller person="person1"/><itemref item="item1"/>', details,
               tag("annotation", tag("description", prose())))


def auctions(megabytes: int) -> Iterator[str]:
    yield "<site><regions>"
    for region, share in REGIONS.items():
        yield tag(region, *map(item, range(share * megabytes * 8)))
    yield "</regions>" + tag("categories", *(tag("category", leaves("name"), tag(
        "description", prose())) for _ in range(10 * megabytes)))
    yield tag("people", *map(person, range(250 * megabytes)))
    bid = tag("bidder", '<personref person="person2"/>', tag("increase", "3"))
    yield tag("open_auctions", *(auction("open_auction", leaves("initial reserve") + bid * (n % 9))
                                 for n in range(150 * megabytes)))
    yield tag("closed_auctions", *(auction("closed_auction", '<buyer person="person3"/>' + tag(
        "price", str(n % 300))) for n in range(120 * megabytes))) + "</site>\n"


def phrase(name: str, depth: int) -> str:
    if name not in PHRASES or depth > 24:
        return f"<{name}>{words(1)}</{name}>"
    parts = chance.choices(PHRASES[name].split(), k=chance.randint(1, 3 if depth < 7 else 2))
    return f"<{name}>{''.join(phrase(part, depth + 1) for part in parts)}</{name}>"


def sentences(megabytes: int) -> Iterator[str]:
    yield "<FILE>"
    size = 0
    while size < megabytes * 10**6:
        sentence = tag("EMPTY", phrase("S", 0))
        size += len(sentence)
        yield sentence
    yield "</FILE>\n"


if __name__ == "__main__":
    make = {"auctions": auctions, "sentences": sentences}[sys.argv[1]]
    sys.stdout.writelines(make(int(sys.argv[2])))
