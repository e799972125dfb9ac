"""Try on the broker what a daemon would do there, without a daemon or a subscriber minding."""

import secrets
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress

from msgspec.structs import replace

from ..config import Config
from ..inputs.messages import Decoder
from ..mqtt import BrokerError, Link, PublishError, connect
from ..mqtt.errors import HandshakeError
from ..mqtt.handshake import SHARED_LOGIN
from ..mqtt.limits import RAISE_SIZE, packet_size
from ..mqtt.probe import Probe
from ..mqtt.topics import Topics
from ..outputs.home_assistant.device import config_topic, discovery

# Bytes of a packet: an ordinary alert or summary, and one with long names and many horizons.
_USUAL_SIZE, _AMPLE_SIZE = 900, 2048
# All that subscribers can hear is this, on the topics of readings, and empty messages.
_NO_READINGS = b"[]"


class Rehearsal:
    """`run` raises what would keep a fleet from working. `cautions` then has the lesser things."""

    def __init__(self, config: Config) -> None:
        self.cautions: list[str] = []
        self._config = config
        self._unit = f"check-{secrets.token_hex(4)}"
        self._lost_in_silence = False

    async def run(self) -> str:
        """The broker's address, and how it is spoken to."""
        async with connect(self._config.mqtt) as link:
            link.require_features()
        if link.limits.caution:
            self._caution(link.limits.caution)
        for name in self._config.fleets:
            await self._try_fleet(name)
        if self._lost_in_silence and self._config.mqtt.protocol == "3.1.1":
            await self._ask_in_version_5()
        await self._try_connections()
        blind = "" if link.protocol == "5" else " (which does not tell if a publish is refused)"
        return f"{link.broker}, MQTT {link.protocol}{blind}"

    async def _ask_in_version_5(self) -> None:
        """If the broker speaks it, it then tells what it refused."""
        mqtt = replace(self._config.mqtt, protocol="5")
        again = Rehearsal(replace(self._config, mqtt=mqtt))
        with suppress(HandshakeError):
            await again.run()
            self.cautions = again.cautions

    async def _try_fleet(self, name: str) -> None:
        config, topics = self._config, Topics(self._config.mqtt.prefix, name)
        fleet, home = config.fleets[name], config.home_assistant
        clearable, size = [topics.forecast(self._unit)], _USUAL_SIZE
        async with connect(config.mqtt) as link:
            await link.subscribe(Decoder(topics, fleet).subscriptions)
            if home and home.covers(name):
                await link.subscribe([home.status_topic])
                clearable.append(config_topic(home.prefix, topics, self._unit))
                announcement = discovery(topics, fleet.settings(name), self._unit)
                size = max(size, packet_size(clearable[-1], announcement))
        async with connect(config.mqtt) as link:
            echoes = await self._try_input(link, topics, name)
        async with connect(config.mqtt) as link:
            await self._try_output(link, topics, clearable, echoes)
        async with connect(config.mqtt) as link:
            await self._try_sizes(link, topics, size, echoes)

    async def _try_input(self, link: Link, topics: Topics, name: str) -> bool:
        """Whether the login hears its own readings. Mosquitto grants what it then withholds."""
        source = self._config.fleets[name].source
        own, dotted = topics.reading(self._unit), topics.reading(f"{self._unit}.1")
        inputs = {topics.readings: _NO_READINGS, topics.event(self._unit): b"", own: _NO_READINGS}
        await link.subscribe(topics.incoming)
        try:
            missing = await Probe(link).unheard({dotted: _NO_READINGS} | inputs)
        except BrokerError:
            self._caution(
                "This login may not publish readings and events, so `wearcast send` cannot use it,"
                " and its other rights were only tried in part."
            )
            return False
        if lost := [topic for topic in inputs if topic in missing]:
            text = f"The broker does not deliver {lost[-1]}. Let its ACL allow {topics.root}#"
            text += ", and on RabbitMQ keep dots out of it." if "." in topics.root else "."
            # On 3.1.1 it may be the publish that was refused, which the daemon does not need.
            certain = link.protocol == "5" or "." in topics.root
            if certain and len(lost) == len(inputs) and not source:
                raise BrokerError(text)
            self._lost_in_silence = True
            self._caution(text)
        elif missing:
            text = (
                "The broker turns dots in topics into slashes, as RabbitMQ does, so a unit with a"
                " dot in its name is never heard on its own topic."
            )
            if source and source.format == "sparkplug":
                text += " Sparkplug needs mqtt.sparkplug = true there."
            self._caution(text)
        return own not in missing

    async def _try_output(
        self, link: Link, topics: Topics, clearable: Sequence[str], echoes: bool
    ) -> None:
        """An empty message only clears some topics. On the others it must reach nobody."""
        probe, unit = Probe(link), self._unit
        others = topics.status, topics.alert(unit), topics.alert(None), topics.summary
        every = [*clearable, *others, topics.rejected]
        if echoes:
            await link.subscribe(topics.incoming)
            if await probe.withholds_offers(topics.reading(unit), _NO_READINGS, len(every)):
                await probe.offer(every)
                return
        try:
            for topic in clearable:
                await probe.clear(topic)
        except PublishError:
            raise
        except BrokerError:
            raise BrokerError(
                f"The broker hung up on a retained publish to {topic}. Allow it in the ACL,"
                " and turn retained messages on (Mosquitto: retain_available)."
            ) from None

    async def _try_sizes(self, link: Link, topics: Topics, needed: int, echoes: bool) -> None:
        if echoes:
            await link.subscribe(topics.incoming)
        for size in (needed, max(needed, _AMPLE_SIZE)):
            fits = size <= link.limits.packet_size
            if fits and echoes:
                fits = await Probe(link).carries(topics.reading(self._unit), _NO_READINGS, size)
            if not fits:
                text = f"The broker takes no packet of {size:,} bytes"
                if size > needed:
                    self._caution(f"{text}, which long names can need. {RAISE_SIZE}.")
                    return
                what = "alerts and summaries" if size == _USUAL_SIZE else "[home_assistant]"
                raise BrokerError(f"{text}, as needed for {what}. {RAISE_SIZE}.")

    async def _try_connections(self) -> None:
        """One for each fleet, and one to watch for dropped messages, all at once."""
        fleets = len(self._config.fleets)
        async with AsyncExitStack() as stack:
            first, opened = await stack.enter_async_context(connect(self._config.mqtt)), 1
            with suppress(BrokerError):
                while opened <= fleets:
                    await stack.enter_async_context(connect(self._config.mqtt))
                    opened += 1
            try:
                await first.round_trip()
                if opened + (opened <= fleets and await self._served(first)) > fleets:
                    return
                fatal = opened < fleets
                text = (
                    f"The broker takes {opened} of the daemon's {fleets + 1} connections. Raise its"
                    " limit (Mosquitto: max_connections)."
                )
            except BrokerError:
                fatal, text = fleets > 1, f"The broker {SHARED_LOGIN}"
        if fatal:
            raise BrokerError(text)
        self._caution(text)

    async def _served(self, link: Link) -> int:
        """How many fleets have their connection already."""
        prefix = self._config.mqtt.prefix
        await link.subscribe([Topics(prefix, name).status for name in self._config.fleets], qos=0)
        await link.round_trip()
        return sum(message.payload == b"online" for message in link.take())

    def _caution(self, text: str) -> None:
        if text not in self.cautions:
            self.cautions.append(text)
