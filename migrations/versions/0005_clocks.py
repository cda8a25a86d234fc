"""Wrong clocks, and what an OPC UA server does otherwise than it was asked.

Earlier releases took samples up to a day ahead of the clock. A station whose verdict rests on one is evaluated again.
"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "clock_fault",
        sa.Column("station_id", sa.Text, sa.ForeignKey("dutypoint.station.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("source", sa.Text, primary_key=True),
        sa.Column("tag", sa.Text),
        sa.Column("offset_seconds", sa.Double, nullable=False),
        sa.Column("seen", sa.DateTime(timezone=True), nullable=False),
        schema="dutypoint",
    )
    op.add_column("link", sa.Column("clock_offset", sa.Double), schema="dutypoint")
    op.add_column("link", sa.Column("limited_nodes", JSONB, nullable=False, server_default="{}"), schema="dutypoint")
    op.execute(
        """INSERT INTO dutypoint.stale (station_id, since)
           SELECT station_id, now() FROM dutypoint.evaluation WHERE last_sample > now()"""
    )
