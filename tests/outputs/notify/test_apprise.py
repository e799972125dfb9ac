"""The real Apprise, with a local server in the place of each service."""

import re
from contextlib import suppress

import pytest
from markdown_it import MarkdownIt

from wearcast.outputs.outbox.sink import DeliveryError


def channels(receiver, query=""):
    return f"mmost://127.0.0.1:{receiver.port}/token?to=day,night{query}"


def heard(receiver, channel):
    """The units in each message that the channel took."""
    texts = [body["text"] for body in receiver.taken if body["channel"] == channel]
    return [re.findall(r"Unit (\w+)", text) for text in texts]


@pytest.mark.parametrize("query", ["", "&retry=1&wait=0"])
async def test_a_failing_target_costs_the_others_neither_repeats_nor_news(
    receiver, notifier, alert, query
):
    receiver.answer = lambda request: 500 if request.json["channel"] == "night" else 200
    a, b, c = map(alert, "abc")
    async with notifier(kind="apprise", url=channels(receiver, query)) as chat:
        for waiting in ([a], [a], [a, b], [a, b]):
            with pytest.raises(DeliveryError):
                await chat.deliver(waiting)
        receiver.answer = lambda request: 200
        await chat.deliver([a, b, c])
    assert heard(receiver, "day") == [["a"], ["b"], ["c"]]
    assert heard(receiver, "night") == [["a", "b"], ["c"]]


async def test_a_target_that_is_back_between_two_messages_ends_with_the_newer(
    receiver, notifier, alert
):
    answers = iter([500, 500])
    receiver.answer = lambda r: next(answers, 200) if r.json["channel"] == "night" else 200
    a, b = map(alert, "ab")
    async with notifier(kind="apprise", url=channels(receiver)) as chat:
        for waiting in ([a], [a, b], [a, b]):
            with suppress(DeliveryError):
                await chat.deliver(waiting)
    assert heard(receiver, "day") == [["a"], ["b"]]
    assert heard(receiver, "night") == [["b"], ["a", "b"]]


@pytest.mark.parametrize(
    "name",
    ["[pump](http://example.com)", "![a](b)", "**a** _b_ ~~c~~", "`a`", "<b>&amp;", "a\\*b\\"],
)
@pytest.mark.parametrize("count", [1, 30])
async def test_mattermost_shows_a_name_as_it_is(receiver, notifier, alert, name, count):
    async with notifier(kind="apprise", url=f"mmost://127.0.0.1:{receiver.port}/token") as chat:
        await chat.deliver([alert(name, id=str(number)) for number in range(count)])
    (body,) = receiver.taken
    _, paragraph, _ = MarkdownIt().enable("strikethrough").parse(body["text"])
    assert {token.type for token in paragraph.children} == {"text", "softbreak"}
    shown = "".join(token.content for token in paragraph.children)
    assert shown.replace("\N{ZERO WIDTH SPACE}", "").count(name) == max(count, 2)


async def test_a_service_of_plain_text_gets_no_backslashes(receiver, notifier, alert):
    async with notifier(kind="apprise", url=f"json://127.0.0.1:{receiver.port}") as plain:
        await plain.deliver([alert("pump_1*")])
    assert receiver.taken[0]["message"] == "Unit pump_1* is firing."
