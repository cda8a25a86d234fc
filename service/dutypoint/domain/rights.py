"""Who may do what, and in which regions."""

import re
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict

Role = Literal["read", "ingest", "operator", "admin"]
PEOPLES_ROLES: tuple[Role, ...] = ("read", "operator", "admin")  # each may do all that those before it may


class Grant(BaseModel):
    model_config = ConfigDict(frozen=True)

    role: Role
    regions: tuple[str, ...] = ()  # none stands for all, and for the stations without a region

    def covers(self, needed: Role) -> bool:
        return self.role in (needed, "admin") or (self.role, needed) == ("operator", "read")

    def __str__(self) -> str:
        return f"{self.role} in {', '.join(self.regions) or 'all regions'}"


class Caller(BaseModel):
    """Someone may have several grants, such as to work in one region and to read in all."""

    name: str  # for the record of changes
    grants: list[Grant]
    stations: list[str] = []  # that an ingest token is limited to
    account: str | None = None  # the name of a local one

    def may(self, needed: Role) -> bool:
        return any(grant.covers(needed) for grant in self.grants)

    def regions(self, needed: Role) -> tuple[str, ...] | None:
        """Where it may act in that role; None is everywhere."""
        own = [grant for grant in self.grants if grant.covers(needed)]
        if any(not grant.regions for grant in own):
            return None
        return tuple(sorted({region for grant in own for region in grant.regions}))


def parse_groups(text: object) -> list[tuple[str, Grant]]:
    """From `pump-admins=admin; crew-north=operator:North,East`."""
    found = []
    for entry in filter(str.strip, str(text).split(";")):
        group, _, given = entry.rpartition("=")  # the name of a group may hold = itself, as in cn=crew
        role, limited, regions = (part.strip() for part in given.partition(":"))
        names = tuple(filter(None, map(str.strip, regions.split(","))))
        if re.search(rf"=\s*({'|'.join(PEOPLES_ROLES)})\s*(:.*)?[, ]", group):
            raise ValueError(f"'{entry.strip()}' has several groups; put a semicolon between them")
        if not group.strip() or role not in PEOPLES_ROLES or (limited and not names):
            raise ValueError(
                f"'{entry.strip()}' must be GROUP=ROLE or GROUP=ROLE:REGION,REGION, with read, operator or admin"
            )
        found.append((group.strip(), Grant(role=role, regions=names)))
    return found


def grants_of(groups: Iterable[str], mapping: Iterable[tuple[str, Grant]]) -> list[Grant]:
    """Keycloak may give a group as a path, with a slash before it."""
    own = {group.removeprefix("/") for group in groups}
    return [grant for group, grant in mapping if group.removeprefix("/") in own]
