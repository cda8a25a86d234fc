"""Files from a seed, with what only the whole file settles: few tell-tale cells, anywhere."""

import gzip
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Amsterdam")
STARTS = ["2025-10-25T23:00Z", "2025-10-26T00:20Z", "2025-03-29T22:00Z", "2025-01-12T18:00Z", "2025-07-04T00:00Z"]
FORMS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S%z",
    "%d-%m-%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d.%m.%y %H:%M",
    "%d-%b-%Y %H:%M",
    "%Y%m%d %H%M%S",
    "%d-%m-%Y|%H:%M",
    "%H:%M:%S",
    "epoch",
    "excel",
    "excel|%H:%M",
]
ODD_TIMES = ["", "soon", "0", "2025-03-30 02:00", "2025-03-30 02:30", "2025-03-30 03:00", "1970-01-01 00:00", "2999-01-01 00:00", "13-01-2025 10:00", "01-14-2025 10:00", "2025-01-01T10:00:00Z", "2025-01-01 10", "1741871100000"]  # fmt: skip
ODD_VALUES = ["", "Bad", "I/O Timeout", "1x", "0,5", "0.5", "1,234", "1.234", "987", "NaN", "inf", "+1e3", "-9999", "On", "é"]  # fmt: skip


def varied(seed):
    """The content of a file for the station of `test_files`, and options to read it with."""
    rng = random.Random(seed)
    form, separator = rng.choice(FORMS), rng.choice(",,;;\t| ")
    header, rows = _table(rng, form)
    rows = _spoiled(rng, header, _ordered(rng, rows))
    always_quoted = rng.random() < 0.1

    def line(row):
        return separator.join(f'"{c}"' if always_quoted or separator in c or "\n" in c else c for c in row)

    title = rng.choice([[], [], [["Export of north"], []]])
    text = "\n".join(map(line, [*title, header, *rows])) + rng.choice(["\n", "\n", "", "\n\n", "\nEnd\n", "\n\x1a"])
    text = text.replace("\n", rng.choice(["\n", "\n", "\r\n", "\r"]))
    encoding = rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    content = text.encode(encoding)
    if rng.random() < 0.1:
        content = content[: -rng.randint(1, 9)]
    options = {"date": "2025-10-25"} if form == "%H:%M:%S" else {}
    for name, value in (("date_order", "dmy"), ("missing", [-9999]), ("encoding", encoding.removesuffix("-le"))):
        if rng.random() < 0.2:
            options[name] = value
    return gzip.compress(content, mtime=0) if rng.random() < 0.2 else content, options


def _table(rng, form):
    start, count = datetime.fromisoformat(rng.choice(STARTS)), rng.choice([4, 12, 25, 25, 40])
    step, zone = timedelta(minutes=rng.choice([10, 20, 20, 60, 600])), rng.choice([ZONE] * 9 + [UTC])
    times = [_time((start + i * step).astimezone(zone), form) for i in range(count)]
    titles = ["Date", "Time"] if "|" in form else ["Time"]
    number = rng.choice(["{:.2f}", "{:.2f}", "{:.3f}", "{:.0f}", "{:.1f} m"])
    marks = str.maketrans(".", rng.choice("..,"))
    grades = rng.choice([[], [], [], ["Good"] * 9 + ["Bad", "Odd"], ["0"] * 9 + ["192", "64"]])

    def sample(tag):
        value = (number if tag == "LT" else number.removesuffix(" m")).format(rng.uniform(1, 9)).translate(marks)
        return [value, rng.choice(grades)] if grades else [value]

    tags, graded = [rng.choice(["FT", "FT", "Débit"]), "LT", "Other"], ["Quality"] * bool(grades)
    if rng.random() < 0.5:
        header = [*titles, *(cell for tag in tags for cell in (tag, *graded))]
        return header, [[*time, *(cell for tag in tags for cell in sample(tag))] for time in times]
    rows = [[*time, tag, *sample(tag)] for time in times for tag in tags if rng.random() < 0.7]
    if rng.random() < 0.3:
        rows.sort(key=lambda row: row[len(titles)])
    return [*titles, "Tag", "Value", *graded], rows


def _time(moment, form):
    days = (moment.replace(tzinfo=UTC) - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)
    form = form.replace("excel|", f"{int(days)}|")
    return {"epoch": f"{moment.timestamp():.0f}", "excel": repr(days)}.get(form, moment.strftime(form)).split("|")


def _ordered(rng, rows):
    order = rng.choice(["as it is", "as it is", "as it is", "reversed", "shuffled", "overlapping"])
    if order == "shuffled":
        rng.shuffle(rows)
    return {"reversed": rows[::-1], "overlapping": rows + [list(row) for row in rows[len(rows) // 2 :]]}.get(
        order, rows
    )


def _spoiled(rng, header, rows):
    for _ in range(rng.choice([0, 1, 1, 2, 4]) if rows else 0):
        at = rng.randrange(len(rows))
        row = rows[at] or [""]
        column = rng.randrange(max(0, len(row) - 3), len(row))

        def with_cell(cell, row=row, column=column):
            return [*row[:column], cell, *row[column + 1 :]]

        changed = [
            [rng.choice(ODD_TIMES), *row[1:]],
            with_cell(rng.choice(ODD_VALUES)),
            with_cell(rng.choice(ODD_VALUES)),
            with_cell(rng.choice(["7", "8"])),
            row,
            rng.choice([[], row[:-1], [*row, "1"], header, header[::-1]]),
            with_cell(rng.choice(["two\nlines", "two\nlines", '"open', "\0"])),
        ]
        rows.insert(rng.choice([at, at + 1, len(rows)]), rng.choice(changed))
    if rng.random() < 0.1:
        change = rng.choice([lambda row: row[:-1], lambda row: ["soon", *row[1:]], lambda row: [*row[:-1], "1x"]])
        rows[len(rows) // 3 :] = [change(row) if rng.random() < 0.9 else row for row in rows[len(rows) // 3 :]]
    return rows
