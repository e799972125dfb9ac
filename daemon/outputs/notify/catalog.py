"""From `[[notify]]` sections to notifiers, each with its own lasting name."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module

from ...config.notify import NotifyConfig
from ..outbox.addresses import address
from .notifier import Notifier


def create_notifiers(configs: Sequence[NotifyConfig]) -> list[Notifier]:
    """This reads certificates and imports libraries, so keep it off the event loop."""
    return list(map(create_notifier, configs, addresses(configs)))


def create_notifier(config: NotifyConfig, name: str) -> Notifier:
    # Imported only when used: a daemon with no notifiers needs no HTTP client.
    kind: type[Notifier] = import_module(f".{config.kind}", __package__).NOTIFIER
    return kind(config, name)


def switch_on(sinks: Iterable[object]) -> None:
    """At each start and reload of the daemon."""
    for sink in sinks:
        if isinstance(sink, Notifier):
            sink.switch_on()


def addresses(configs: Sequence[NotifyConfig]) -> list[str]:
    """A notifier with no name is called by its kind, with a digest if it has company."""
    digests = [_digest(config.kind, _without_login(config.url)) for config in configs]
    # Two may differ only in a token, or only in their routes.
    shared = {digest for digest, count in Counter(digests).items() if count > 1}
    for place, config in enumerate(configs):
        if digests[place] in shared:
            digests[place] = _digest(config.url, config.name, config.fleets, config.min_severity)
        while digests[place] in digests[:place]:
            digests[place] = _digest(digests[place])
    labels = Counter(config.name or config.kind for config in configs)
    return [
        address(
            config.name or (config.kind if labels[config.kind] == 1 else f"{config.kind}-{digest}"),
            digest,
        )
        for config, digest in zip(configs, digests, strict=True)
    ]


def _without_login(url: str) -> str:
    """A password or a token in the query may be changed with no change of receiver."""
    return re.sub(r"(?<=://)[^/]*@", "", url.partition("?")[0])


def _digest(*parts: object) -> str:
    """Too short to single out a token that went into it."""
    return hashlib.blake2b(repr(parts).encode(), digest_size=3).hexdigest()
