"""The sentences of days that are final become messages, and never say anything else than they did."""

import runpy
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dutypoint.domain.messages import Message, from_stored, parse
from dutypoint.store.migrate import scripts
from dutypoint.web.language import has_words, language

as_message = runpy.run_path(str(scripts() / "versions" / "0004_messages.py"))["as_message"]
TEMPLATES = (scripts() / "versions" / "0004_templates.txt").read_text("utf-8").splitlines()
OWN = "Gem. Noord pomp 1.1 {x}"


def example(template):
    def figure(name, form):
        if form in ("date", "time"):
            return date(2025, 3, 31) if form == "date" else datetime(2025, 3, 31, 14, 5)  # noqa: DTZ001
        if form.endswith(("f", "g", "%")) or name in ("count", "points", "days"):
            return 3
        if name in ("what", "wanted", "pressure", "instead", "why", "besides", "error", "by_pump", "by_main"):
            return [Message("a level signal")] * 2 if form else Message("a level signal")
        special = {
            "ailment": Message("is frozen"),
            "name": "capacity",
            "broken": [Message("{tag} {ailment}", tag=OWN, ailment=Message("is frozen"))],
            "unit": "m3/h",
        }
        return special.get(name, OWN)

    return Message(template, **{name: figure(name, form) for _, name, form in parse(template) if name})


@pytest.mark.parametrize("template", [template for template in TEMPLATES if has_words(template)])
def test_every_sentence_is_found_again_and_still_has_its_dutch(template):
    message = example(template)
    assert template in language("nl").messages, "keep its entry in messages.po, marked obsolete"
    assert language("nl").say(from_stored(as_message(str(message)))) == language("nl").say(message)


@given(st.lists(st.sampled_from(TEMPLATES).map(example).map(str) | st.text(max_size=20), max_size=3).map(" ".join))
def test_the_english_never_changes(text):
    assert str(from_stored(as_message(text))) == text


def test_a_text_that_fits_no_sentence_stays_as_it_is():
    assert as_message("Pump 2 did not run. So what.") == "Pump 2 did not run. So what."
