"""`[[notify]]`: its errors, its routes, and the names under which its alerts wait."""

import base64
from importlib import import_module

import msgspec
import pytest

from support.site import LASERS
from wearcast.config import load_config
from wearcast.config.notify import KINDS, NotifyConfig
from wearcast.core.errors import InputError
from wearcast.outputs.notify import Notifier
from wearcast.outputs.notify.catalog import addresses
from wearcast.outputs.outbox.addresses import heir

HOOK = 'kind = "webhook"\nurl = "https://hook.invalid/t0ken"\n'
MANAGER = HOOK.replace("webhook", "alertmanager")


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ('kind = "webhook"\nurl = "slack://t0ken"', 'use kind = "apprise"'),
        (HOOK.replace("webhook", "slack"), '"apprise"'),
        (HOOK + 'secret = "t0ken"', "openssl rand"),
        (HOOK + 'fleets = ["laser"]', "use lasers"),
        (HOOK + 'gather = "1s"', "only for apprise"),
        (HOOK + 'timeout = "soon"', "no duration"),
        (HOOK + 'headers = {X-Key = "t0ken\\nX-Other: 1"}', "one line"),
        (HOOK + 'headers = {webhook-id = "1"}', "cannot be set"),
        (f'{HOOK}name = "a"\n[[notify]]\n{HOOK}name = "a"', "its own name"),
        (MANAGER + "send_resolved = false", "needs resolutions"),
        (MANAGER + 'labels = {unit = "x"}', "cannot be used"),
    ],
)
def test_an_error_names_its_cure_and_no_secret(tmp_path, keys, cure):
    (path := tmp_path / "wearcast.toml").write_text(f"{LASERS}[[notify]]\n{keys}")
    with pytest.raises(InputError, match=cure) as caught:
        load_config(path)
    assert "t0ken" not in str(caught.value).removeprefix(str(path))


@pytest.mark.parametrize(("size", "warnings"), [(23, 1), (24, 0), (64, 0), (65, 1)])
def test_a_secret_should_have_24_to_64_bytes(notifier, size, warnings):
    secrets = ["whsec_" + base64.b64encode(bytes(length)).decode() for length in (32, size)]
    signed = notifier(kind="webhook", url="https://hook.invalid", secret=secrets)
    assert len(signed.warnings) == warnings


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_a_module_of_its_name(kind):
    assert issubclass(import_module(f"wearcast.outputs.notify.{kind}").NOTIFIER, Notifier)


def test_a_resolution_goes_where_its_firing_went_unless_unwanted(notifier, alert):
    keys = {"kind": "webhook", "url": "https://hook.invalid", "min_severity": "warning"}
    alerts = [alert(), alert(status="resolved"), alert(status="resolved", severity="info")]
    assert list(map(notifier(**keys).wants, alerts)) == [True, True, False]
    assert list(map(notifier(**keys, send_resolved=False).wants, alerts)) == [True, False, False]


def hook(host, **keys):
    return msgspec.convert({"kind": "webhook", "url": f"https://{host}"} | keys, NotifyConfig)


@pytest.mark.parametrize(
    ("before", "after", "place"),
    [
        ([hook("a")], [hook("b")], 0),
        ([hook("a")], [hook("b"), hook("a")], 1),
        ([hook("a"), hook("b")], [hook("b"), hook("a", name="pager")], 1),
        ([hook("u:old@a?key=1"), hook("b")], [hook("b"), hook("u:new@a?key=2")], 1),
        ([hook("a", name="pager"), hook("b")], [hook("b"), hook("c", name="pager")], 1),
        ([hook("a"), hook("b")], [hook("b")], None),
    ],
)
def test_waiting_alerts_follow_their_notifier_through_an_edit(before, after, place):
    names = addresses(after)
    assert heir(addresses(before)[0], names) == (None if place is None else names[place])
