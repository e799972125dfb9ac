"""A broker on loopback that needs nothing installed on the system."""

import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.errors import WearcastError
from ...inputs.messages.limits import MAX_PAYLOAD

LOOPBACK = "127.0.0.1"


def free_port(wanted: int = 0) -> int:
    """The wanted port if it is free, or else any."""
    with socket.socket() as probe:
        try:
            probe.bind((LOOPBACK, wanted))
        except OSError:
            probe.bind((LOOPBACK, 0))
        port: int = probe.getsockname()[1]
        return port


@contextmanager
def embedded_broker() -> Iterator[int]:
    """Gives its port. It speaks MQTT 3.1.1 only."""
    try:
        from iotcore import Broker
    except ImportError:
        raise WearcastError(
            "The demo needs an extra: run pip install '.[demo]' in the checkout."
        ) from None
    # Without `listen` it would bind every interface.
    broker = Broker(port=free_port(), listen=LOOPBACK, max_payload_size=MAX_PAYLOAD)
    # Its process inherits this, and so outlasts Ctrl-C until the daemon has said goodbye.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        broker.start(timeout=60)
    except RuntimeError as error:
        raise WearcastError(f"The demo's broker did not start: {error}.") from None
    finally:
        signal.signal(signal.SIGINT, handler)
    try:
        yield broker.port
    finally:
        broker.stop()
