"""Whether each fleet can take readings."""

from typing import TYPE_CHECKING

from msgspec import Struct

from ..config.secrets import redact

if TYPE_CHECKING:
    from ..runtime.supervisor import Daemon


class Readiness(Struct, frozen=True):
    ready: bool
    standby: bool
    """Another daemon serves the fleet. This one is ready to take over."""
    problem: str | None


def readiness(daemon: "Daemon", name: str) -> Readiness:
    worker = daemon.workers.get(name)
    problem = worker.context.problem if worker else "The fleet is starting."
    standby = bool(worker and worker.standby)
    return Readiness(problem is None, standby, problem and redact(problem))
