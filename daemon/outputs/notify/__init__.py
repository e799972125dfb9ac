"""Notifiers, which the outbox feeds.

A kind is one module here, whose `NOTIFIER` is its class, and one line of `config.notify.KINDS`.
"""

from .catalog import create_notifiers, switch_on
from .notifier import Notifier

__all__ = ["Notifier", "create_notifiers", "switch_on"]
