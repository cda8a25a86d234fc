"""What is used of TimescaleDB, where the server has it. The extension may also arrive after the data."""

import logging

import sqlalchemy as sa

log = logging.getLogger(__name__)


def installed(connection: sa.Connection) -> bool:
    return connection.scalar(sa.text("SELECT 1 FROM pg_extension WHERE extname = 'timescaledb'")) is not None


def is_hypertable(connection: sa.Connection) -> bool:
    query = """SELECT 1 FROM timescaledb_information.hypertables
               WHERE hypertable_schema = 'dutypoint' AND hypertable_name = 'sample'"""
    return installed(connection) and connection.scalar(sa.text(query)) is not None


def needs_setup(connection: sa.Connection) -> bool:
    # The loader's settings exist only if the library is preloaded, and anyone may read them.
    loaded = connection.scalar(sa.text("SELECT current_setting('timescaledb.disable_load', true)")) == "off"
    return loaded and not is_hypertable(connection)


def set_up(connection: sa.Connection) -> None:
    if not installed(connection):
        try:
            with connection.begin_nested():
                connection.execute(sa.text("CREATE EXTENSION timescaledb WITH SCHEMA public"))
        except (sa.exc.ProgrammingError, sa.exc.NotSupportedError):
            log.warning("Samples stay in a plain table until an administrator runs CREATE EXTENSION timescaledb")
            return
    connection.execute(
        sa.text(
            """SELECT create_hypertable('dutypoint.sample', 'time', chunk_time_interval => INTERVAL '7 days',
                                        create_default_indexes => false, migrate_data => true)"""
        )
    )
