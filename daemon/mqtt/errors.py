"""What can go wrong with a broker."""

from ..core.errors import WearcastError


class BrokerError(WearcastError):
    """The broker is out of reach, or has refused something."""


class HandshakeError(BrokerError):
    """The broker was reached, and might yet speak another version of MQTT."""


class VersionError(HandshakeError):
    """The broker says that it does not speak this version of MQTT."""


class PublishError(BrokerError):
    """The broker does not take one message, and may well take others."""

    def __init__(self, topic: str, refusal: str) -> None:
        super().__init__(f"The broker refused a publish to {topic}: {refusal}.")


class SharedLoginError(BrokerError):
    """The broker has one session for each login, whatever a client calls itself."""
