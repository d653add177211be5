"""Random tables in random layouts are read back exactly, or refused; random text never crashes."""

import os
import random

import numpy as np

from smoothsel import InputError

# Raise it to search further.
TRIALS = int(os.environ.get("SMOOTHSEL_READER_TRIALS", 150))
NAMES = ["year", "level", "sd", "Temp", "n", "depth_m", "J-D", "co2", "Unc.", "#days", "x", "y"]
PROSE = [
    "Monthly means, by a lab",
    "Version 2",
    "Please cite us when you publish.",
    "Rows: 48 in all",
    "level against year",
    "Latitude: 51.5  Longitude: -0.4",
    'The gauge is 5" wide, "roughly',
    "Run of 2020-01-31",
    "",
]


def random_column(rng, length, gaps):
    """Cells, and the numbers that they stand for (None for a column of words)."""
    if rng.random() < 0.15:
        return [rng.choice(["north", "south", "Oslo", "a"]) for _ in range(length)], None
    digits, scale = rng.choice([0, 1, 2, 4]), rng.choice([1, 10, 1000])
    cells = [f"{rng.uniform(rng.choice([-scale, 0]), scale):.{digits}f}" for _ in range(length)]
    share = rng.choice([0, 0, 0.2])
    numbers = [np.nan if rng.random() < share else float(cell) for cell in cells]
    gap = rng.choice(gaps)
    return [gap if np.isnan(n) else c for c, n in zip(cells, numbers, strict=True)], numbers


def random_file(rng):
    """The text, and the numbers under each name or position by which a user might ask."""
    separator = rng.choice([",", ", ", ";", "\t", "|", " ", "aligned", "aligned"])
    length, width = rng.choice([8, 20, 60]), rng.randint(2, 6)
    gaps = ["NA", "***", "NaN"] + [""] * (separator != " ")
    steps = [1950 + i for i in range(length)]
    columns = [(list(map(str, steps)), steps)]
    columns += [random_column(rng, length, gaps) for _ in range(width - 1)]
    if rng.random() < 0.3:
        rng.shuffle(columns)
    names = rng.sample(NAMES, width)
    sign = rng.choice(["", "", "# ", "% ", "! "])
    has_names, is_commented = rng.random() < 0.75, rng.random() < 0.5
    sizes = [
        max(len(name) + 1, 5, *(len(cell) + rng.choice([0, 1, 3]) for cell in cells)) + (j == 0) * 2
        for j, (name, (cells, numbers)) in enumerate(zip(names, columns, strict=True))
    ]

    def line(cells):
        if separator == "aligned":
            return "".join(map(str.rjust, cells, [size + 1 for size in sizes]))
        return separator.join(cells)

    header = [line(names)] * has_names
    if has_names and rng.random() < 0.3:
        header.append(line([rng.choice(["(m)", "[s]"]) for _ in names]))
    if is_commented:
        header = [sign + (h[len(sign) :] if separator == "aligned" else h) for h in header]
    data = [line(cells) for cells in zip(*(cells for cells, _ in columns), strict=True)]
    lines = [sign + text for text in rng.choices(PROSE, k=rng.choice([0, 1, 3, 30]))]
    lines += [""] * rng.randint(0, 1) + header + data[:4]
    lines += rng.choice([[], [], [""], header, ["# recalibrated at 12"]]) + data[4:]
    lines += rng.choice([[], ["", *rng.sample(PROSE, 2)], ["", "Annual means", *header, *data[:5]]])
    asked = names if has_names and rng.random() < 0.6 else [f"V{j + 1}" for j in range(width)]
    expected = {name: n for name, (_, n) in zip(asked, columns, strict=True) if n is not None}
    return rng.choice(["\n", "\r\n"]).join(lines) + "\n", expected


def test_random_layout_is_read_exactly_or_refused(read):
    refused = 0
    for seed in range(TRIALS):
        text, expected = random_file(random.Random(seed))
        try:
            table = read(text, list(expected))
            found = {name: table.numbers(name) for name in expected}
        except InputError:
            refused += 1
            continue
        for name, numbers in expected.items():
            np.testing.assert_array_equal(found[name], numbers, f"seed {seed}, {name}:\n{text}")
    assert refused < TRIALS / 10


def test_damaged_layout_is_read_or_refused(read):
    pieces = [*'",;\t #%|:-*\n\r\0\x0c\x85é', "\n\n", "   ", "1", "x y", "---", "Total", "1/2/24"]
    for seed in range(TRIALS):
        rng = random.Random(seed)
        text, expected = random_file(rng)
        for _ in range(rng.choice([1, 3, 20])):
            at, cut = rng.randrange(len(text) + 1), rng.choice([0, 0, 1, 5, 200])
            text = text[:at] + rng.choice(pieces) + text[at + cut :]
        row = rng.randint(1, 12)
        options = rng.choice(
            [{}, {}, {"header_row": row - 1}, {"rows": (row, None)}, {"rows": (row, 2 * row)}]
        )
        try:
            table = read(text, rng.choice([list(expected), []]), **options)
            for name in table.columns:
                parse = {"number": table.numbers, "date": table.days, "text": table.texts}
                assert len(parse[table.kind(name)](name)) == len(table)
        except InputError as error:
            assert "data" in str(error), seed  # the file's name
