"""The commands that the pages offer. They name no secret."""

import json
import shlex
from pathlib import Path
from urllib.parse import urlsplit

from ..config.schema import PORTS, MqttConfig
from ..core.settings import Settings
from ..mqtt.topics import Topics


def listen(config: Path) -> str:
    return shlex.join(["wearcast", "check", "--config", str(config), "--listen"])


def first_reading(config: Path, mqtt: MqttConfig, settings: Settings) -> str:
    """A shell command that sends one reading, well on the good side of the threshold."""
    value = settings.threshold - settings.sign * (abs(settings.threshold) or 1)
    signals = dict.fromkeys(settings.signals[:2], 1.0)
    read: dict[str, object] = {"value": value} if settings.gauged else {"signals": signals}
    url = urlsplit(mqtt.url)
    if url.scheme in ("ws", "wss"):
        # Before version 2.1, mosquitto_pub speaks no WebSockets.
        time = '"$(date -u +%FT%TZ)"' if settings.calendar else "0"
        send = _wearcast("send", config, settings, "-")
        if not settings.gauged:
            header = "unit,time," + '"{}"'.format(settings.signals[0].replace('"', '""'))
            return f"printf '%s\\nunit-1,%s,1\\n' {shlex.quote(header)} {time} | {send}"
        return f"printf 'unit,time,value\\nunit-1,%s,{value:g}\\n' {time} | {send}"

    words = ["mosquitto_pub", "-h", url.hostname or "", "-p", str(url.port or PORTS[url.scheme])]
    if url.scheme == "mqtts":
        words += ["--cafile", mqtt.ca_file] if mqtt.ca_file else ["--tls-use-os-certs"]
    private = []
    if mqtt.username or url.username:
        private += ['-u "$MQTT_USER" -P "$MQTT_PASSWORD"']
    if mqtt.cert_file:
        private += ['--cert "$MQTT_CERT" --key "$MQTT_KEY"']
    reading = read if settings.calendar else {"time": 0, **read}
    topic = Topics(mqtt.prefix, settings.name).reading("unit-1")
    message = shlex.join(["-q", "1", "-t", topic, "-m", json.dumps(reading)])
    return " ".join([shlex.join(words), *private, message])


def whole_file(config: Path, settings: Settings) -> str:
    return _wearcast("send", config, settings, "history.csv")


def replaced(config: Path, settings: Settings, unit: str) -> str:
    # Without the two dashes, a name that starts with one would be taken for an option.
    return _wearcast("replace", config, settings, *(["--"] if unit.startswith("-") else []), unit)


def _wearcast(command: str, config: Path, settings: Settings, *arguments: str) -> str:
    options = ["--config", str(config), "--fleet", settings.name]
    return shlex.join(["wearcast", command, *options, *arguments])
