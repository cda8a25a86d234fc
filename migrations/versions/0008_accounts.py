"""People who sign in as themselves, and rights that are limited to regions."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0008"
down_revision = "0007"

Time = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("password", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("regions", ARRAY(sa.Text), nullable=False),
        sa.Column("created_at", Time, nullable=False, server_default=sa.func.now()),
        sa.Column("disabled_at", Time),
        schema="dutypoint",
    )
    op.create_table(
        "sign_in_try",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("at", Time, nullable=False, server_default=sa.func.now()),
        sa.Column("name", sa.LargeBinary),
        sa.Column("address", sa.Text, nullable=False),
        schema="dutypoint",
    )
    op.add_column(
        "token", sa.Column("regions", ARRAY(sa.Text), nullable=False, server_default="{}"), schema="dutypoint"
    )
    op.add_column("notification", sa.Column("regions", ARRAY(sa.Text)), schema="dutypoint")
    op.alter_column("session", "token_id", nullable=True, schema="dutypoint")
    op.add_column(
        "session", sa.Column("account_id", sa.Integer, sa.ForeignKey("dutypoint.account.id")), schema="dutypoint"
    )
    op.add_column("session", sa.Column("person", JSONB), schema="dutypoint")
