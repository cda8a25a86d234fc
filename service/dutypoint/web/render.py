"""Templates, and what each is given."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from dutypoint import __version__
from dutypoint.analysis.kinds import kind_named
from dutypoint.analysis.signals.needs import MAIN_HEAD, POWER
from dutypoint.jobs.export import Row
from dutypoint.reporting.dossier import Dossier
from dutypoint.reporting.fleet import Group, RegionReport, by_region
from dutypoint.reporting.logbook import dated_changes
from dutypoint.web import alarm_words, assets, downloads, summary, terms
from dutypoint.web.charts import curves, limits, profile, pumps, signals, trends
from dutypoint.web.language import LANGUAGES, Language, language
from dutypoint.web.sparkline import sparkline


def render(template: str, lang: Language, **context: Any) -> str:
    return _environment(lang.code).get_template(template).render(context)


BASE_PATH: ContextVar[str] = ContextVar("BASE_PATH", default="")
"""The sub-path under which the request that is being answered reached the pages."""


def url(path: str, **query: object) -> str:
    """Leaves out what is empty. `first` and `last` stand for `from` and `to`."""
    names = {"first": "from", "last": "to"}
    given = urlencode({names.get(key, key): value for key, value in query.items() if value})
    return BASE_PATH.get() + quote(path) + f"?{given}" * bool(given)


def station_context(dossier: Dossier, lang: Language, download: Callable[[str], str]) -> dict[str, Any]:
    """For the page and the report alike."""
    instruments = kind_named(dossier.station.kind).instruments(dossier.station)
    return {
        "dossier": dossier,
        "station": dossier.station,
        "row": dossier.standing,
        "no_head": instruments.why_not(MAIN_HEAD),
        "no_power": instruments.why_not(POWER),
        "download": download,
        "changes": dated_changes(dossier.station),
        "trends": [*limits.value_trends(dossier, lang), *trends.station_trends(dossier, lang)],
        "q_h": [chart for draw in (curves.q_h_diagram, curves.at_full_speed) if (chart := draw(dossier, lang))],
        "energy": curves.energy_diagram(dossier, lang),
        "pump_charts": [
            *trends.pump_trends(dossier, lang),
            *filter(None, (pumps.energy_by_pump(dossier, lang), pumps.decay(dossier, lang))),
        ],
        "profile": profile.profile(dossier, lang),
        "signal_charts": signals.signal_charts(dossier.station, dossier.signals, lang),
    }


def station_report(dossier: Dossier, lang: Language, now: datetime) -> str:
    context = station_context(dossier, lang, lambda name: _embedded(downloads.STATION_TABLES[name](dossier), lang))
    return render("station_report.html", lang, made=now.astimezone(dossier.station.zone), **context)


def region_report(report: RegionReport, lang: Language, now: datetime) -> str:
    tables = {
        "fleet": downloads.fleet_rows(report.rows),
        "regions": downloads.region_rows(report.rows),
        "logbook": downloads.logbook_rows(entry for _, entry in report.work),
    }
    links = {name: _embedded(rows, lang) for name, rows in tables.items()}
    chart = trends.region_trend(report, lang)
    return render("region_report.html", lang, made=now, report=report, chart=chart, download=links.get)


def report_policy() -> str:
    """A report runs its own two scripts, and can load nothing."""
    scripts = " ".join(f"'sha256-{assets.digest(name)}'" for name in ("plotly.js", "charts.js"))
    return f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; img-src data:"


def _embedded(rows: Iterable[Row], lang: Language) -> str:
    return f"data:text/csv;base64,{b64encode(downloads.as_csv(rows, lang)).decode()}"


@cache
def _environment(code: str) -> Environment:
    lang = language(code)
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.install_gettext_callables(lang.gettext, None, newstyle=True)  # type: ignore[attr-defined]
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    months = [lang.locale.months["format"]["abbreviated"][month] for month in range(1, 13)]
    environment.filters |= {
        name: getattr(lang, name) for name in ("number", "figure", "money", "unit", "date", "time", "say")
    }
    environment.filters |= {
        **{
            words.__name__: partial(words, lang=lang)
            for words in (summary.verdict, summary.cause, summary.forecast, summary.yearly)
        },
        "utc": lambda moment: f"{lang.time(moment.astimezone(UTC))} UTC",
        "term": lambda key, table: lang.gettext(table[key]),
        "sentence": lambda words: words[:1].upper() + words[1:],
    }
    environment.globals |= {
        "lang": lang,
        "languages": LANGUAGES,
        "terms": terms,
        "words": alarm_words,
        "url": url,
        "assets": assets,
        "report_policy": report_policy,
        "version": __version__,
        "sparkline": sparkline,
        "by_region": by_region,
        "group_of": Group.of,
        "plot_locale": {"shortMonths": months, "decimal": lang.marks[0], "thousands": lang.marks[1]},
    }
    return environment
