"""A test's period goes into a station file of any style, and nothing else changes."""

import codecs
import json
import re

import pytest

from dutypoint.domain.errors import InputError
from dutypoint.station import Period, parse_station
from dutypoint.station.adopting import with_period

CURVE = {"flow_m3h": [0, 100], "head_m": [20, 15]}
PERIOD = Period(start="2025-05-12", end="2025-05-12", test={"pumps": {"1.10": CURVE}})
TOP = "# Één\nid: a\ntimezone: UTC\npumps: [{id: 1.10}]\n"
SIGNALS = "signals:\n- {tag: F, quantity: flow, unit: l/s}  # meter\n"
OLD, LATER = "{start: 2024-01-01, end: 2024-01-20}", "{start: 2026-01-01, end: 2026-01-20}"
BASELINES = [
    "",
    "name: >-\n  folded\n\n",
    "baseline:\n",
    "baseline: ~  # none yet\n",
    "baseline: []  # none yet\n",
    f"baseline: {OLD}  # old\n",
    f"baseline:\n  {OLD}  # old\n",
    "baseline: {start: 2024-01-01,  # old\n  end: 2024-01-20}\n",
    "baseline:  # old\n  # why\n  start: 2024-01-01\n  end: 2024-01-20  # end\n\n# next\n",
    "baseline:\n start: 2026-01-01\n end: 2026-01-20\n",
    "baseline: &b\n    start: 2024-01-01\n    end: 2024-01-20\n",
    f"baseline: [{OLD}, {LATER}]\n",
    f"'baseline': [\n  {OLD},  # old\n]\n",
    f"baseline:\n- {OLD}  # old\n# later\n- {LATER}\n",
    f"baseline:  # all\n  - {LATER}\n",
    "baseline:\n- start: 2024-01-01\n  end: 2024-01-20\n  test:\n"
    "    main:\n      flow_m3h:\n      - 1\n      loss_m:\n      - 2\n",
]
WHOLE = json.dumps(parse_station(TOP + SIGNALS).model_dump(exclude_defaults=True), indent=2)
TEXTS = [
    *(TOP + baseline + SIGNALS for baseline in BASELINES),
    *((TOP + SIGNALS + baseline).rstrip() for baseline in BASELINES),
    f"---\n{TOP}{SIGNALS}...\n# after\n",
    re.sub("(?m)^", "  ", TOP + SIGNALS),
    WHOLE,
    *(f'{WHOLE[:-2]}, "baseline": {value}}}' for value in ("null", "[]", OLD)),
]


@pytest.mark.parametrize(("newline", "every"), [("\n", 1), ("\r\n", 2), ("\r", 5)])
def test_comments_line_ends_and_other_periods_stay(newline, every):
    for text in (text.replace("\n", newline) for text in TEXTS[::every]):
        new = with_period(text.encode(), PERIOD, "file").decode()
        periods = sorted([*parse_station(text).baseline, PERIOD], key=lambda period: period.start)
        assert parse_station(new).baseline == periods, text
        assert re.findall(r"#[^\r\n]*", new) == re.findall(r"#[^\r\n]*", text)
        assert set(re.findall(r"\r\n|\r|\n", new)) == {newline}


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")],
)
def test_the_encoding_stays_and_adopting_twice_changes_nothing(mark, encoding):
    old = mark + (TOP + SIGNALS).encode(encoding)
    new = with_period(old, PERIOD, "file")
    assert new.startswith(old + "baseline:\n- start: 2025-05-12\n".encode(encoding))
    assert with_period(new, PERIOD, "file") == new


@pytest.mark.parametrize(
    ("baseline", "words"),
    [("baseline: {start: 2025-05-01, end: 2025-05-20}", "overlaps"), (f"<<: {{baseline: {OLD}}}", "yourself")],
)
def test_another_period_is_never_lost(baseline, words):
    with pytest.raises(InputError, match=words):
        with_period((TOP + SIGNALS + baseline).encode(), PERIOD, "file")
