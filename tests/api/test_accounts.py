"""Local accounts, the limit on failed sign-ins, and the groups of an identity provider."""

import io

import pytest
import sqlalchemy as sa

from dutypoint.domain.rights import Caller, grants_of, parse_groups

PASSWORD = "correct h\u00f6rse battery"


@pytest.fixture
def user(service, cli, monkeypatch):
    """Runs `dutypoint user ...`, with a password on its standard input."""
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", service.settings.database_url.get_secret_value())

    def run(*arguments, password=PASSWORD, code=0):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return cli("user", *arguments, code=code)

    run("add", "desk", "--role", "operator")
    return run


def sign_in(client, name="desk", password=PASSWORD):
    return client.post("/login", data={"name": name, "password": password}, follow_redirects=False).status_code


def test_an_account_signs_in_is_named_in_the_record_and_ends_at_once(client, service, user, cli):
    assert client.get("/api/v1/stations").status_code == 401
    assert sign_in(client, "Desk ", PASSWORD.replace("\u00f6", "o\u0308")) == 303
    client.post("/api/v1/stations/sim/logbook", json={"kind": "pigging"}).raise_for_status()
    assert cli.json("changes", "sim")[0]["who"] == "desk"
    user("add", "desk", "--role", "read")
    assert client.post("/api/v1/stations/sim/logbook", json={"kind": "pigging"}).status_code == 403
    user("disable", "desk")
    assert (client.get("/api/v1/stations").status_code, sign_in(client)) == (401, 401)
    assert "is disabled" in user("add", "desk", "--role", "read").err
    assert sign_in(client) == 401
    user("enable", "desk")
    assert sign_in(client) == 303
    with service.database.transaction() as connection:
        assert connection.scalar(sa.text("SELECT password FROM dutypoint.account")).startswith("$argon2id$")
    assert "12 to 200" in user("add", "other", "--role", "read", password="short", code=2).err


def test_a_new_password_needs_the_old_one_and_ends_other_sessions(client, user):
    sign_in(client)
    other = dict(client.cookies)
    new = {"new": "another long phrase", "again": "another long phrase"}
    assert client.post("/account/password", data={"old": "a guess"} | new).status_code == 422
    assert "has been changed" in client.post("/account/password", data={"old": PASSWORD} | new).text
    client.cookies.clear()
    client.cookies.update(other)
    assert client.get("/api/v1/stations").status_code == 401
    assert (sign_in(client), sign_in(client, password=new["new"])) == (401, 303)


def test_failed_sign_ins_are_limited_by_name_and_by_address(client, service, user):
    user("add", "second", "--role", "read")
    assert [sign_in(client, password="a guess") for _ in range(11)] == [401] * 10 + [429]
    assert (sign_in(client), sign_in(client, "second")) == (429, 303)
    tokens = [client.post("/login", data={"token": "dp_guess"}).status_code for _ in range(41)]
    assert (tokens, sign_in(client, "second")) == ([401] * 40 + [429], 429)
    with service.database.transaction() as connection:
        connection.execute(sa.text("UPDATE dutypoint.sign_in_try SET at = at - interval '16 minutes'"))
    assert sign_in(client) == 303


def test_groups_add_up_role_by_role():
    mapping = parse_groups("staff=read; cn=crew,ou=north = operator:North, East; /it=admin")
    crew = Caller(name="a", grants=grants_of(["/staff", "cn=crew,ou=north", "other"], mapping))
    assert (crew.regions("read"), crew.regions("operator"), crew.may("admin")) == (None, ("East", "North"), False)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"OIDC_GROUPS": "crew=operator:"}, "GROUP=ROLE"),
        ({"OIDC_GROUPS": "it=admin, staff=read"}, "put a semicolon"),
        ({"OIDC_ISSUER": "http://login.test"}, "https address"),
        ({"OIDC_ISSUER": "https://login.test"}, "set DUTYPOINT_OIDC_CLIENT_ID too"),
        ({"PUBLIC_URL": "pumps.test/a"}, "address of the pages"),
    ],
)
def test_a_wrong_setting_is_named(cli, monkeypatch, settings, said):
    for name, value in settings.items():
        monkeypatch.setenv(f"DUTYPOINT_{name}", value)
    assert said in cli.error("status")
