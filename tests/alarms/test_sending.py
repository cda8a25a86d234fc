"""Messages, against a real SMTP server and a webhook."""

import json
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import yaml

from dutypoint.domain.settings import Settings
from dutypoint.jobs.evaluate import evaluate_due
from dutypoint.notify.notifier import Notifier
from dutypoint.notify.receivers import Receiver
from dutypoint.store.notifications import Letter
from tests.alarms.receivers import SECRET
from tests.running import eventually, serving

NAME = "Één <b>&amp; =?utf-8?q?x?= %s {x} Bcc: other@example.org"


@pytest.fixture
def receivers(tmp_path, monkeypatch):
    def write(*entries):
        (path := tmp_path / "receivers.yaml").write_text(yaml.safe_dump({"receivers": list(entries)}))
        monkeypatch.setenv("DUTYPOINT_NOTIFY_CONFIG", str(path))
        monkeypatch.delenv("DUTYPOINT_NOTIFY", raising=False)

    return write


def alarmed(fleet, simulation, *names, **keys):
    """Without sending anything."""
    for name in names:
        fleet.add(simulation, **{"id": name, "name": name} | keys)
        fleet.write(simulation, station=name)
    list(evaluate_due(fleet.database, wait=True))


def test_a_mail_waits_for_its_server_and_users_text_stays_text(fleet, blocking, mailbox):
    alarmed(fleet, blocking, "sim", name=NAME)
    with serving(evaluate_interval="1s", notify=mailbox.url, public_url="https://pages.test/pumps/") as server:
        eventually(lambda: server.metric("notifications_failing") == 1)
        assert "Tries that failed" in server.http.get("/messages").text
        assert "do not reach their receiver" in server.http.get("/alarms").text
        mailbox.start()
        eventually(lambda: server.metric("notifications_waiting") == 0)
    (mail,) = mailbox.mails
    assert (mailbox.recipients, mail["Bcc"], mail.get_content_type()) == (["desk@example.org"], None, "text/plain")
    assert mail["Subject"].startswith(f"Red: {NAME.replace('=?', '= ?')}, ")
    assert NAME in mail.get_content()
    assert "https://pages.test/pumps/alarms/1" in mail.get_content()


def test_nothing_is_lost_in_a_kill_and_two_instances_send_each_message_once(fleet, blocking, webhook):
    alarmed(fleet, blocking, "a", "b", "c")
    webhook.status = 500
    webhook.answering.clear()
    with serving(evaluate_interval="1s") as server:
        eventually(lambda: webhook.asked)
        server.process.kill()
        server.process.wait()
    webhook.status = 200
    with serving(evaluate_interval="1s") as one, serving(evaluate_interval="1s") as other:
        # One of them is now held in the middle of a message, while the other looks at the queue.
        eventually(lambda: len(webhook.asked) > 1)
        eventually(lambda: any(s.metric("job_last_success_timestamp_seconds", task="notify") for s in (one, other)))
        webhook.answering.set()
        eventually(lambda: one.metric("notifications_waiting") == 0)
    assert sorted(title.partition(",")[0] for title in webhook.titles()) == ["Red: a", "Red: b", "Red: c"]


def test_no_secret_shows_when_a_receiver_fails(fleet, blocking, webhook):
    alarmed(fleet, blocking, "sim")
    webhook.status = 403
    with serving(evaluate_interval="1s", log_level="DEBUG") as server:
        eventually(lambda: server.metric("notifications_failing") == 1)
        shown = [server.http.get(path).text for path in ("/messages", "/metrics")] + [server.log.read_text()]
    assert "403" in shown[0]
    trial = fleet.cli("notify", "test", code=1)
    assert "403" in trial.out
    assert SECRET not in "".join([*shown, trial.out, trial.err])


def test_messages_go_by_region_kind_and_state_in_the_receivers_language(fleet, blocking, webhook, mailbox, receivers):
    mailbox.start()
    receivers(
        {"name": "North", "url": mailbox.url, "regions": ["North"], "language": "nl"},
        {"name": "South", "url": webhook.url, "regions": ["South"]},
        {"name": "Spills", "url": webhook.url, "kinds": ["overflow"]},
        {"name": "Warnings", "url": webhook.url, "states": ["orange"]},
    )
    alarmed(fleet, blocking, "sim", region="North")
    fleet.evaluated()
    (mail,) = mailbox.mails
    assert mail["Subject"].startswith("Rood: sim, ")
    assert "Wat te doen: Controleer" in mail.get_content()
    assert webhook.asked == []
    assert fleet.cli("notify", "test", "South").out == "South: sent\n"
    assert webhook.titles() == ["A trial message from dutypoint"]


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"name": "a", "url": f"nosuch://{SECRET}"}, "a: Apprise cannot use its URL"),
        ({"name": "a", "urls": f"json://{SECRET}"}, "the nearest is 'url'"),
        ({"name": "a", "url": "json://127.0.0.1", "kinds": [f"json://{SECRET}"]}, "kinds"),
    ],
)
def test_a_wrong_receiver_is_named_without_its_secret(cli, receivers, entry, said):
    receivers(entry)
    error = cli.error("notify", "test")
    assert said in error
    assert SECRET not in error


def test_the_weekly_mail_comes_once_a_week(fleet, blocking, webhook, receivers):
    receivers({"name": "Manager", "url": webhook.url, "kinds": [], "weekly": True})
    alarmed(fleet, blocking, "sim", energy_price_per_kwh=0.25)
    notifier, now = Notifier.of(Settings(), fleet.database), datetime.now(UTC)
    for days in (-7, 0, 0):
        with fleet.database.transaction() as connection:
            notifier.queue_weekly(connection, now + timedelta(days=days))
    notifier.round()
    (mail,) = webhook.taken
    sections = dict(part.split("\n", 1) for part in mail["message"].split("\n\n")[1:-1])
    assert list(sections) == ["Visit first", "New this week", "Getting worse", "What another week of waiting costs"]
    assert all(text.startswith("- sim: ") for text in sections.values())
    assert f"capacity from 100 % to {blocking.capacity_pi(8):.0f}"[:-1] in sections["Getting worse"].replace(
        "\xa0", " "
    )


def test_an_address_that_is_refused_brings_the_others_no_doubles(fleet, blocking, mailbox, monkeypatch):
    mailbox.start()
    monkeypatch.setenv("DUTYPOINT_NOTIFY", f"{mailbox.url},gone@example.org,crew@example.org")
    alarmed(fleet, blocking, "sim")
    for _ in range(2):
        assert Notifier.of(Settings(), fleet.database).round() == ["DUTYPOINT_NOTIFY 1 (address 2)"]
        with fleet.database.transaction() as connection:
            connection.exec_driver_sql("UPDATE dutypoint.notification SET next_try = now() WHERE next_try IS NOT NULL")
    assert sorted(mailbox.recipients) == ["crew@example.org", "desk@example.org"]


def test_in_teams_a_name_is_no_markup_and_the_address_is_a_link(monkeypatch):
    """Teams takes only https from a host with a certificate, so the request is caught as it leaves Apprise."""
    sent = []

    def post(url, data, **_):
        sent.append(json.loads(data))
        return SimpleNamespace(status_code=202, content=b"")

    monkeypatch.setattr("requests.post", post)
    name, page = "[x](http://a.test) *b* <at>all</at>", "https://pages.test/a_b/alarms/1?lang=en"
    assert Receiver(name="Teams", url="workflow://127.0.0.1/abc/sig").send(Letter(name, f"{name}\n{page}")) is None
    card = sent[0]["attachments"][0]["content"]
    title, body = (block["text"] for block in card["body"] if "text" in block)
    assert title == body.partition("\n")[0] == "\\[x\\](http://a.test) \\*b\\* <\u200bat>all<\u200b/at>"
    assert body.endswith(f"]({page})")
    assert "entities" not in card["msteams"]


def test_a_secret_that_a_server_repeats_is_left_out(mailbox):
    mailbox.start()
    url = mailbox.url.replace("desk@example.org", f"gone@{SECRET}.example.org")
    said = Receiver(name="a", url=url).send(Letter("A title", "A body"))
    assert "*" in said
    assert SECRET.lower() not in said.lower()
