"""Building blocks on top of the Grafana Foundation SDK."""

import json
from dataclasses import dataclass
from typing import Any

from grafana_foundation_sdk.builders import common, dashboard, prometheus, timeseries, xychart
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.common import DataSourceRef
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

PROMETHEUS = DataSourceRef(type_val="prometheus", uid="dutypoint-prometheus")
POSTGRES = DataSourceRef(type_val="grafana-postgresql-datasource", uid="dutypoint-postgres")
GRAFANA = "12.1.1"  # without a pluginVersion, an XY chart is taken for one of before 11.1 and "migrated"
COLOURS = {"green": "green", "orange": "orange", "red": "red", "unknown": "#8e8e8e"}


@dataclass
class Raw:
    """A builder for what the SDK has none for."""

    content: dict[str, Any]

    def build(self) -> dict[str, Any]:
        return self.content


def sql(query: str, form: str = "time_series") -> Raw:
    return Raw(
        {
            "datasource": POSTGRES,
            "editorMode": "code",
            "rawQuery": True,
            "format": form,
            "rawSql": " ".join(query.split()),
        }
    )


def promql(expression: str, legend: str = "__auto") -> Any:
    return prometheus.Dataquery().datasource(PROMETHEUS).expr(expression).legend_format(legend).range()


def now(expression: str, as_table: bool = False) -> Any:
    query = prometheus.Dataquery().datasource(PROMETHEUS).expr(expression).instant()
    return query.format(PromQueryFormat.TABLE) if as_table else query


def panel(kind: Any, title: str, width: int, height: int, *queries: Any, unit: str | None = None) -> Any:
    made = kind.Panel().title(title).span(width).height(height)
    for query in queries:
        made.datasource(POSTGRES if isinstance(query, Raw) else PROMETHEUS).with_target(query)
    if kind in (timeseries, xychart):  # the SDK hides the legend unless told
        made.legend(common.VizLegendOptions().show_legend(True))
    return made.unit(unit) if unit else made


def fixed(colour: str) -> Any:
    return dashboard.FieldColor().mode(models.FieldColorModeId.FIXED).fixed_color(colour)


def mapped(values: dict[str, tuple[str, str]]) -> list[Any]:
    """By value, its text and colour. A state is never shown by colour alone."""
    results = {key: models.ValueMappingResult(text=text, color=colour) for key, (text, colour) in values.items()}
    return [models.ValueMap(options=results)]


def settings(**values: Any) -> list[Any]:
    """For a field override; `__` stands for a dot."""
    return [models.DynamicConfigValue(id_val=key.replace("__", "."), value=value) for key, value in values.items()]


def transformation(name: str, **options: Any) -> Any:
    return models.DataTransformerConfig(id_val=name, options=options)


def board(name: str, title: str, since: str) -> Any:
    others = dashboard.DashboardLink("dutypoint").type(models.DashboardLinkType.DASHBOARDS).tags(["dutypoint"])
    return (
        dashboard.Dashboard(title)
        .uid(f"dutypoint-{name}")
        .tags(["dutypoint"])
        .time(since, "now")
        .link(others)
        .readonly()
    )


def variable(name: str, query: str) -> Any:
    return (
        dashboard.QueryVariable(name)
        .datasource(POSTGRES)
        .query(query)
        .refresh(models.VariableRefresh.ON_DASHBOARD_LOAD)
    )


def as_json(made: Any) -> str:
    content = json.loads(JSONEncoder().encode(made.build()))
    for number, entry in enumerate(content["panels"], 1):
        entry |= {"id": number, "pluginVersion": GRAFANA}
        for letter, target in zip("ABCDEFGH", entry.get("targets", []), strict=False):
            target["refId"] = letter
    return json.dumps(content, indent=1, sort_keys=True) + "\n"
