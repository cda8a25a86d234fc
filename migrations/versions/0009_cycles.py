"""Beside each evaluation, what the fleet page needs of it."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("evaluation", sa.Column("recent", sa.Text), schema="dutypoint")
    op.add_column("evaluation", sa.Column("brief", JSONB), schema="dutypoint")
