import json
import socket

import pytest

from dutypoint.api.guard import MAX_BODY
from dutypoint.api.server import listen
from dutypoint.ingest.push import MAX_SAMPLES
from dutypoint.store import samples

PATH = "/api/v1/stations/sim/samples"
GOOD = {"tag": "FT", "time": "2025-09-22T06:18:00Z", "value": 281.4}


def push(client, *pushed):
    return client.post(PATH, content=json.dumps({"samples": pushed}), headers={"Content-Type": "application/json"})


def stored(service, clogging):
    with service.database.transaction() as connection:
        return samples.read(connection, clogging.station, 0, 10**16)


def test_counts_of_a_first_a_repeated_and_a_corrected_push(client):
    same_moment = GOOD | {"tag": " ft ", "time": "2025-09-22T08:18:00+02:00"}
    reports = [push(client, sample).json() for sample in (GOOD, same_moment, GOOD | {"value": 280})]
    assert [(r["stored"], r["corrected"], r["unchanged"], r["rejected"]) for r in reports] == [
        (1, 0, 0, 0),
        (0, 0, 1, 0),
        (1, 1, 0, 0),
    ]


def test_times_keep_their_microseconds_and_spellings_of_a_tag_their_order(client, service, clogging):
    times = [f"2025-09-22T06:18:00.{micros:06}Z" for micros in (1, 499_999, 999_999, 1)]
    pushed = [{"tag": ("FT", "ft")[i % 3 == 0], "time": time, "value": i} for i, time in enumerate(times)]
    assert "samples[0]: FT at" in push(client, *pushed).json()["rejections"][0]["example"]
    series = stored(service, clogging)["FT"]
    assert (series.time - 1_758_521_880_000_000).tolist() == [1, 499_999, 999_999]
    assert series.value.tolist() == [3, 1, 2]


def test_an_empty_push_and_one_in_utf_16(client):
    assert push(client).json()["stored"] == 0
    body = json.dumps({"samples": [GOOD]}).encode("utf-16")
    assert client.post(PATH, content=body, headers={"Content-Type": "application/json"}).json()["stored"] == 1


def test_switches_and_bad_quality(client, service, clogging):
    report = push(
        client,
        GOOD | {"tag": "P1.RUN", "value": True},
        GOOD | {"value": None},
        GOOD | {"tag": "LT", "quality": "uncertain"},
    )
    assert report.json()["bad_quality"] == 2
    batch = stored(service, clogging)
    assert (batch["P1.RUN"].value[0], batch["FT"].quality[0], batch["LT"].quality[0]) == (1, 2, 1)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"value": float("nan")}, "NaN"),
        ({"value": float("-inf")}, "infinity"),
        ({"time": "2999-01-01T00:00:00Z"}, "in the future"),
        ({"time": "1970-01-01T00:00:00Z"}, "before 1990"),
        ({"tag": "XX"}, "does not name"),
    ],
)
def test_a_sample_that_cannot_be_true_is_rejected_by_name(client, change, reason):
    report = push(client, GOOD | {"tag": "LT"}, GOOD | change).json()
    assert (report["stored"], report["rejected"]) == (1, 1)
    assert reason in report["rejections"][0]["reason"]
    assert "samples[1]" in report["rejections"][0]["example"]
    alone = push(client, GOOD | change)
    assert alone.status_code == 422
    assert reason in alone.json()["detail"]


@pytest.mark.parametrize(
    ("change", "detail"),
    [
        ({"time": "2025-09-22 06:19"}, "add Z or an offset"),
        ({"value": "12,5"}, "samples[1].value"),
        ({"qualty": "bad"}, "qualty"),
        ({"value": 10**400}, "samples[1].value"),
    ],
)
def test_a_malformed_push_stores_nothing(client, service, clogging, change, detail):
    answer = push(client, GOOD | {"tag": "LT"}, GOOD | change)
    assert answer.status_code == 422
    assert detail in answer.json()["detail"]
    assert stored(service, clogging) == {}


def test_an_answer_is_not_held_back_on_the_line(service):
    with (
        listen("127.0.0.1", 0, service.database) as listener,
        socket.create_connection(listener.getsockname()),
        listener.accept()[0] as accepted,
    ):
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_other_refusals(client):
    assert client.post("/api/v1/stations/nope/samples", json={"samples": [GOOD]}).status_code == 404
    assert client.get("/api/v1/stations/a%00b/history").status_code == 404
    assert (
        "valid JSON" in client.post(PATH, content=b"{", headers={"Content-Type": "application/json"}).json()["detail"]
    )
    assert str(MAX_SAMPLES) in push(client, *[GOOD] * (MAX_SAMPLES + 1)).json()["detail"]
    assert client.post(PATH, content=b" " * (MAX_BODY + 1)).status_code == 413
    assert client.post(PATH, content=(b" " * 1_000_000 for _ in range(21))).status_code == 413


@pytest.mark.parametrize(
    "headers", [{"Host": "elsewhere.example"}, {"Origin": "https://elsewhere.example"}, {"Origin": "null"}]
)
def test_a_page_of_another_site_cannot_push(client, headers):
    assert client.post(PATH, json={"samples": [GOOD]}, headers=headers).status_code == 403
    assert client.post(PATH, json={"samples": [GOOD]}, headers={"Origin": "http://localhost:8000"}).status_code == 200
