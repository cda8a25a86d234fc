"""The only place with SQL. Functions take a connection from `Database.transaction`, and so commit together."""

from dutypoint.store.database import Connection, Database, open_database

__all__ = ["Connection", "Database", "open_database"]
