"""JSON, and bare numbers."""

from itertools import islice
from typing import Any

from .. import fields
from ..limits import MAX_BATCH
from ..outcome import Outcome
from ..records import RecordSource

_HINT = "If the device sends another format, name it with `format` in the source."


class Reader(RecordSource):
    def read(self, topic: str, payload: bytes, outcome: Outcome) -> None:
        if (unit := self.unit_in(topic, outcome)) is None:
            return
        message = fields.document(payload, _HINT)
        found = (record for each in self._batch(message) for record in self.records(each, outcome))
        records = list(islice(found, MAX_BATCH + 1))
        outcome.take_each(records, lambda record: self.take(unit, record, outcome))

    def _batch(self, message: Any) -> list[Any]:
        """The paths apply to each document of a batch, unless they lead into the batch itself."""
        # Telegraf wraps a batch so.
        wrapped = type(message) is dict and message.keys() == {"metrics"}
        batch = message["metrics"] if wrapped else message
        return batch if type(batch) is list and batch and not self.fits(message) else [message]
