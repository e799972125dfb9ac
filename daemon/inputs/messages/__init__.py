"""MQTT messages in, readings and events out. Nothing here does I/O."""

from .decoder import Decoder

__all__ = ["Decoder"]
