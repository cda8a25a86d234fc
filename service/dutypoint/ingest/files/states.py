"""The words of a run status, in English, Dutch and German."""

import re

from dutypoint.station import Signal, name_key

# Each a pattern for one word: English, then Dutch, then German.
_RUNNING = re.compile(
    "true|yes|on|run(s|ning)?|start(ed)?|active|operati(ng|on)|pumping|"
    "waar|ja|aan|in|draai(t|en|end)|loopt|gestart|actief|bedrijf|ingeschakeld|"
    "wahr|ein|an|l(ä|ae|a)uft|laufend|gestartet|aktiv|betrieb|eingeschaltet"
)
_STOPPED = re.compile(
    "false|off|stop(s|ped)?|idle|inactive|halted|standby|standstill|"
    "onwaar|nee|uit|gestopt|stil(stand)?|rust|inactief|uitgeschakeld|"
    "falsch|nein|aus|stopp|gestoppt|halt|steht|stillstand|inaktiv|ausgeschaltet"
)
_NOT = re.compile("not|no|non|out|niet|geen|buiten|nicht|keine?|ausser")
_FILLER = re.compile("pump|pomp|pumpe|motor|is|ist|staat|of|auto(matic|matisch)?|hand|manual")


def number_for(word: str, signal: Signal) -> float | None:
    """The number that is stored for a word of a run status; None if the word is not known."""
    state = next((state for key, state in signal.states.items() if name_key(key) == name_key(word)), None) or _state(
        word
    )
    if state is None:
        return None
    codes = [code for code, own in signal.states_by_code.items() if own == state]
    if signal.states_by_code:  # its numbers are read by those codes, so a word has to become one of them
        return codes[0] if codes else float("nan")
    return {"running": 1.0, "stopped": 0.0}.get(state, float("nan"))


def _state(text: str) -> str | None:
    words = [word for word in re.findall(r"[^\W\d_]+", text.casefold()) if not _FILLER.fullmatch(word)]
    if words == ["no"]:
        return "stopped"
    if words == ["uit", "bedrijf"]:
        return "stopped"
    if re.search(r"[=:] ?[0-9]", text):
        return None  # as in "Running=0"
    if len(words) > 1:  # as in "in bedrijf" and "in rust"
        words = [word for word in words if word != "in"]
    negated, words = (
        sum(bool(_NOT.fullmatch(word)) for word in words) % 2,
        [word for word in words if not _NOT.fullmatch(word)],
    )
    if not words or len(text) > 40:
        return None
    if all(map(_RUNNING.fullmatch, words)):
        return "stopped" if negated else "running"
    return ("running" if negated else "stopped") if all(map(_STOPPED.fullmatch, words)) else None
