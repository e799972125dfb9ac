"""The members of families, and the lives of each fleet's last fit."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "members",
        sa.Column("fleet", sa.Text, primary_key=True),
        sa.Column("family", sa.Text, nullable=False),
        sa.Column("traits", sa.Text, nullable=False),
        sa.Column("home", sa.Text, nullable=False),
        sa.Column("report", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "shares",
        sa.Column("fleet", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("payload", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "fitted_lives",
        sa.Column("fleet", sa.Text, primary_key=True),
        sa.Column("statistics", sa.LargeBinary, nullable=False),
    )
