"""Whether each fleet can take readings."""

from msgspec import Struct

from ..config.secrets import redact
from .service import Service


class Readiness(Struct, frozen=True):
    ready: bool
    standby: bool
    """Another daemon serves the fleet. This one is ready to take over."""
    problem: str | None


def readiness(service: Service, name: str) -> Readiness:
    status = service.status(name)
    return Readiness(
        status.problem is None, status.standby, status.problem and redact(status.problem)
    )
