"""The broker, behind one adapter."""

from .errors import BrokerError, PublishError, SharedLoginError
from .handshake import connect
from .link import Link, Message
from .options import Session
from .publisher import Publisher
from .refusals import Refusals

__all__ = [
    "BrokerError",
    "Link",
    "Message",
    "PublishError",
    "Publisher",
    "Refusals",
    "Session",
    "SharedLoginError",
    "connect",
]
