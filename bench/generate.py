"""Makes the benchmark's document: a seed merchant's plants, customers and orders.

It has flat records, optional parts, references between records, and mixed content that nests.
The same size always gives the same bytes.
"""

import random
from typing import TextIO

FAMILIES = ["trees", "shrubs", "herbs", "grasses", "ferns", "mosses"]
COUNTRIES = [f"land-{number}" for number in range(60)]
SYLLABLES = "ba ce di fo gu ha ji ko lu ma ne pi qua ro su ta ve wi xo zu".split()


class Generator:
    def __init__(self, megabytes: float) -> None:
        self.random = random.Random(1)
        self.plants, self.customers, self.orders = (int(megabytes * n) for n in (435, 580, 870))
        vocabulary = ["".join(self.random.choices(SYLLABLES, k=2 + n % 3)) for n in range(8000)]
        self.text = self.random.choices(vocabulary, [1 / (n + 20) for n in range(8000)], k=200000)
        self.text[::997] = ["nectar"] * len(self.text[::997])

    def words(self, most: int) -> str:
        start = self.random.randrange(len(self.text) - most)
        return " ".join(self.text[start:start + self.random.randint(1, most)])

    def maybe(self, chance: float, xml: str) -> str:
        return xml if self.random.random() < chance else ""

    def paragraph(self) -> str:
        marks = self.random.choices(["em", "term", "cite"], k=self.random.randrange(3))
        inner = "".join(f"<{m}>{self.words(3)}</{m}> {self.words(30)} " for m in marks)
        return f"<p>{self.words(40)} {inner}</p>\n"

    def section(self, depth: int) -> str:
        parts = [self.section(depth + 1) if depth < 3 and self.random.random() < 0.3
                 else self.paragraph() for _ in range(self.random.randint(1, 4))]
        return f"<section>\n<title>{self.words(4)}</title>\n{''.join(parts)}</section>\n"

    def plant(self, number: int) -> str:
        return (f'<plant id="p{number}">\n<name>{self.words(3)}</name>\n'
                f"<price>{self.random.expovariate(1 / 20):.2f}</price>\n"
                + self.maybe(0.4, f"<zone>{self.random.randint(1, 13)}</zone>\n")
                + f"<care>\n{self.section(1)}</care>\n</plant>\n")

    def customer(self, number: int) -> str:
        return (f'<customer id="c{number}">\n<name>{self.words(2)}</name>\n'
                + self.maybe(0.5, f"<phone>{self.random.randrange(10**9)}</phone>\n")
                + self.maybe(0.3, f"<budget>{self.random.randrange(200)}</budget>\n")
                + self.maybe(0.7, f"<address>\n<street>{self.words(3)}</street>\n<country>"
                                  f"{self.random.choice(COUNTRIES)}</country>\n</address>\n")
                + "</customer>\n")

    def order(self, number: int) -> str:
        lines = "".join(f'<line plant="p{self.random.randrange(self.plants)}">'
                        f"<packets>{self.random.randint(1, 12)}</packets></line>\n"
                        for _ in range(self.random.randint(1, 6)))
        return (f'<order id="o{number}" customer="c{self.random.randrange(self.customers)}">\n'
                f"<total>{self.random.expovariate(1 / 80):.2f}</total>\n{lines}"
                + self.maybe(0.2, f"<note>\n{self.paragraph()}</note>\n") + "</order>\n")

    def write(self, file: TextIO) -> None:
        file.write("<nursery>\n<stock>\n")
        for place, family in enumerate(FAMILIES):
            file.write(f"<{family}>\n")
            file.writelines(self.plant(n) for n in range(place, self.plants, len(FAMILIES)))
            file.write(f"</{family}>\n")
        file.write("</stock>\n<customers>\n")
        file.writelines(map(self.customer, range(self.customers)))
        file.write("</customers>\n<orders>\n")
        file.writelines(map(self.order, range(self.orders)))
        file.write("</orders>\n</nursery>\n")
