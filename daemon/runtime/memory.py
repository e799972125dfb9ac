"""What a fleet remembers of the messages that it has had, stored with each commit."""

from collections.abc import Mapping

from ..config import FleetConfig
from ..inputs.messages import Decoder
from ..mqtt.topics import Topics
from .quarantine import Quarantine
from .receipts import Receipts

_RECEIPTS, _QUARANTINE, _DECODER = "receipts", "quarantine", "decoder/"


class IntakeMemory:
    """It outlives a connection to the broker, as the fleet does."""

    def __init__(
        self, topics: Topics, config: FleetConfig, stored: Mapping[str, bytes], *, excused: bool
    ) -> None:
        learned = {n.removeprefix(_DECODER): v for n, v in stored.items() if n.startswith(_DECODER)}
        self.decoder = Decoder(topics, config, learned)
        self.quarantine = Quarantine(stored.get(_QUARANTINE), excused=excused)
        self._stored_receipts = stored.get(_RECEIPTS, b"")
        self.receipts = Receipts(self._stored_receipts)

    def changes(self) -> dict[str, bytes | None]:
        changes = {_DECODER + name: value for name, value in self.decoder.changes().items()}
        if record := self.quarantine.change():
            changes[_QUARANTINE] = record
        return changes

    def receipt_changes(self) -> dict[str, bytes | None]:
        before, self._stored_receipts = self._stored_receipts, self.receipts.encode()
        return {} if before == self._stored_receipts else {_RECEIPTS: self._stored_receipts}
