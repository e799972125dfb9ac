"""The tables as the latest migration leaves them."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()

fleets = Table(
    "fleets",
    metadata,
    Column("name", Text, primary_key=True),
    # Rises with each new owner. A write under an older term is refused.
    Column("term", BigInteger, nullable=False),
    Column("state", Text),  # JSON
    Column("layout", Text),  # JSON: the fields of this fleet's binary records
    Column("subscriptions", Text),  # JSON: the topic filters of its session at the broker
)

units = Table(
    "units",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("state", LargeBinary, nullable=False),  # its open epoch and latest forecast
    Column("statistics", LargeBinary, nullable=False),
)

# Units as they were before their last event, for `undone`.
units_before = Table(
    "units_before",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("state", LargeBinary, nullable=False),
    Column("statistics", LargeBinary, nullable=False),
)

finished_lives = Table(
    "finished_lives",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("slot", Integer, primary_key=True),
    Column("statistics", LargeBinary, nullable=False),
)

alerts = Table(
    "alerts",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("unit", Text, primary_key=True),  # empty for the whole fleet
    Column("name", Text, primary_key=True),
    Column("payload", Text, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("fleet", Text, nullable=False),
    Column("sink", Text, nullable=False),
    Column("payload", Text, nullable=False),
    Index("outbox_by_sink", "fleet", "sink", "id"),
)

# Receipts of messages, and what a decoder has learned from earlier ones.
memories = Table(
    "memories",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("value", LargeBinary, nullable=False),
)

# Readings and events that were accepted, until the fleet has taken them.
waiting = Table(
    "waiting",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("job", Text, primary_key=True),  # an import's, or empty for the fleet's backlog
    Column("place", BigInteger, primary_key=True),
    Column("payload", LargeBinary, nullable=False),
)

imports = Table(
    "imports",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("job", Text, primary_key=True),
    Column("state", Text, nullable=False),
    Column("progress", Text, nullable=False),  # JSON
)

set_aside = Table(
    "set_aside",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("since", Double, nullable=False),
    Column("cause", Text, nullable=False),
    Column("topic", Text),  # null where the payload is commands that were already decoded
    Column("payload", LargeBinary, nullable=False),
)

descriptions = Table(
    "descriptions",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("unit", Text, primary_key=True),
    Column("payload", Text, nullable=False),  # JSON: its name and labels
)

log = Table(
    "unit_log",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("fleet", Text, nullable=False),
    Column("unit", Text, nullable=False),  # empty for the whole fleet
    Column("is_event", Boolean, nullable=False),  # or else an alert's change
    Column("payload", Text, nullable=False),
    Index("log_by_fleet", "fleet", "id"),
    Index("log_by_unit", "fleet", "unit", "id"),
)

# The fleets that belong to a family.
members = Table(
    "members",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("family", Text, nullable=False),
    Column("traits", Text, nullable=False),  # JSON: what its family must have in common
    Column("home", Text, nullable=False),  # the config that it last ran under
    Column("report", LargeBinary, nullable=False),  # MessagePack: its part of a roll-up
)

# What each member teaches the others. Apart, since a report changes more often and is far smaller.
shares = Table(
    "shares",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("digest", Text, nullable=False),  # tells a new payload, and a damaged one
    Column("payload", LargeBinary, nullable=False),
)

# The lives that a small fleet's model was last fitted to, so that a restart gets that fit back.
fitted_lives = Table(
    "fitted_lives",
    metadata,
    Column("fleet", Text, primary_key=True),
    Column("statistics", LargeBinary, nullable=False),
)
