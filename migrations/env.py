"""Alembic's entry point. `dutypoint.store.migrate` passes in a connection that holds the migration lock."""

from alembic import context

from dutypoint.store.tables import SCHEMA, metadata

context.configure(context.config.attributes["connection"], target_metadata=metadata, version_table_schema=SCHEMA)
with context.begin_transaction():
    context.run_migrations()
