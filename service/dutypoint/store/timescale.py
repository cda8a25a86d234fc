"""What is used of TimescaleDB, where the server has it. The extension may also arrive after the data."""

import logging
from datetime import timedelta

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


def allow_rewrites(connection: sa.Connection) -> None:
    """By default a transaction may unpack 100,000 compressed rows, which one corrected month is past."""
    connection.execute(sa.text("SET LOCAL timescaledb.max_tuples_decompressed_per_dml_transaction = 0"))


def can_compress(connection: sa.Connection) -> bool:
    """The Apache edition cannot."""
    return is_hypertable(connection) and connection.scalar(sa.text("SHOW timescaledb.license")) == "timescale"


def chunks_to_compress(connection: sa.Connection, age: timedelta) -> list[str]:
    """Also those that are compressed already, as late samples may have been added to them."""
    enabled = """SELECT compression_enabled FROM timescaledb_information.hypertables
                 WHERE hypertable_schema = 'dutypoint' AND hypertable_name = 'sample'"""
    if not connection.scalar(sa.text(enabled)):
        settings = "timescaledb.compress_segmentby = 'signal_id', timescaledb.compress_orderby = 'time'"
        connection.execute(sa.text(f"ALTER TABLE dutypoint.sample SET (timescaledb.compress, {settings})"))
    chunks = sa.text("SELECT chunk::text FROM show_chunks('dutypoint.sample', older_than => :age) AS chunk")
    return list(connection.scalars(chunks, {"age": age}))


def compress(connection: sa.Connection, chunk: str) -> None:
    connection.execute(
        sa.text("SELECT compress_chunk(CAST(:chunk AS regclass), if_not_compressed => true)"), {"chunk": chunk}
    )
