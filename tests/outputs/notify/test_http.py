"""Webhooks and Alertmanager's client, against local servers that answer in every way."""

import base64
import ssl
import threading
import time
from email.utils import formatdate

import pytest
import trustme
from standardwebhooks import Webhook

from support.receivers import Receiver
from wearcast.core.messages import Rul
from wearcast.outputs.outbox.sink import DeliveryError, RefusedError


async def deliver(notifier, *alerts):
    async with notifier:
        await notifier.deliver(alerts)


async def test_during_a_rotation_either_secret_verifies(receiver, notifier, alert):
    secrets = ["whsec_" + base64.b64encode(bytes([n] * 32)).decode() for n in (1, 2)]
    hook = notifier(kind="webhook", url=receiver.url, secret=secrets, headers={"X-Plant": "north"})
    await deliver(hook, alert("Süd", id="5f0c"))
    (request,) = receiver.requests
    for secret in secrets:
        assert Webhook(secret).verify(request.body, request.headers)["unit"] == "Süd"
    assert request.headers["x-plant"] == "north"


@pytest.mark.parametrize(
    ("status", "kind"),
    [(400, RefusedError), (404, RefusedError), (429, DeliveryError), (503, DeliveryError)],
)
async def test_the_status_says_whether_other_alerts_may_go(receiver, notifier, alert, status, kind):
    receiver.answer = lambda request: status
    with pytest.raises(DeliveryError, match=f"answered {status}") as caught:
        await deliver(notifier(kind="webhook", url=f"{receiver.url}/t0ken"), alert())
    assert caught.type is kind
    assert "t0ken" not in str(caught.value)


@pytest.mark.parametrize(("header", "wait"), [("120", 120), ("999999", 3600), ("soon", 0)])
async def test_retry_after_is_honoured_up_to_an_hour(receiver, notifier, alert, header, wait):
    receiver.answer = lambda request: (429, {"Retry-After": header})
    with pytest.raises(DeliveryError) as caught:
        await deliver(notifier(kind="webhook", url=receiver.url), alert())
    assert caught.value.retry_after == wait


async def test_retry_after_may_be_a_date(receiver, notifier, alert):
    receiver.answer = lambda _: (503, {"Retry-After": formatdate(time.time() + 900, usegmt=True)})
    with pytest.raises(DeliveryError) as caught:
        await deliver(notifier(kind="webhook", url=receiver.url), alert())
    assert 600 < caught.value.retry_after <= 900


async def test_a_redirect_is_not_followed(receiver, notifier, alert):
    receiver.answer = lambda request: (307, {"Location": f"{receiver.url}/elsewhere"})
    with pytest.raises(DeliveryError, match="put the new address in url"):
        await deliver(notifier(kind="webhook", url=receiver.url), alert())
    assert [request.path for request in receiver.requests] == ["/"]


async def test_a_url_goes_out_as_it_was_written(receiver, notifier, alert):
    path = "/run?sp=%2Ftriggers%2Frun&sig=a%2Bb%7E"
    await deliver(notifier(kind="webhook", url=receiver.url + path), alert())
    assert receiver.requests[0].path == path


async def test_a_server_that_never_answers_times_out(receiver, notifier, alert):
    release = threading.Event()
    receiver.answer = lambda request: release.wait(300) and 200
    with pytest.raises(DeliveryError, match=r"timed out after 0\.1 s"):
        await deliver(notifier(kind="webhook", url=receiver.url, timeout="100ms"), alert())
    release.set()


async def test_a_plants_own_authority_is_trusted_only_when_named(notifier, alert, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(ca_file := str(tmp_path / "ca.pem"))
    with Receiver(tls) as receiver:
        with pytest.raises(DeliveryError, match="name its authority in ca_file"):
            await deliver(notifier(kind="webhook", url=receiver.url), alert())
        await deliver(notifier(kind="webhook", url=receiver.url, ca_file=ca_file), alert())
    assert len(receiver.taken) == 1


@pytest.mark.parametrize("path", ["/am", "/am/", "/am/api/v2/alerts"])
async def test_alertmanager_gets_the_time_left_but_not_as_labels(receiver, notifier, alert, path):
    manager = notifier(kind="alertmanager", url=receiver.url + path)
    await deliver(manager, alert(rul=Rul(810, 835, 330, 1470, 0.95)), alert(status="resolved"))
    (request,) = receiver.requests
    firing, resolved = request.json
    assert request.path == "/am/api/v2/alerts"
    assert firing["labels"] == resolved["labels"]
    notes = firing["annotations"]
    assert [notes[f"rul_{end}"] for end in ("lower", "median", "upper")] == ["330", "810", "1470"]
