"""Notifiers: webhooks, Alertmanager and Apprise. The outbox feeds them."""

from .catalog import create_notifiers
from .notifier import Notifier

__all__ = ["Notifier", "create_notifiers"]
