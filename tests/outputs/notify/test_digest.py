"""Many alerts as one message for people."""

import pytest
from msgspec.structs import replace

from wearcast.core.messages import Rul
from wearcast.outputs.notify import digest


def left(hours):
    return Rul(hours, hours, hours / 2, hours * 2, 0.95)


def test_what_needs_action_soonest_comes_first(alert):
    alerts = [
        alert("over"),
        alert("over", "resolved"),
        alert("later", name="order", severity="warning", rul=left(900)),
        alert("sooner", name="order", severity="warning", rul=left(100)),
        alert("failed"),
    ]
    assert digest.title(alerts) == "[CRITICAL] lasers: 5 alerts (4 firing, 1 resolved)"
    assert digest.body(alerts, 1000).splitlines() == [
        "[CRITICAL] threshold: Unit failed is firing.",
        "[WARNING] order: Unit sooner is firing.",
        "[WARNING] order: Unit later is firing.",
        "[RESOLVED] threshold: Unit over is resolved.",
        "[CRITICAL, earlier] threshold: Unit over is firing.",
    ]


@pytest.mark.parametrize("longest", [160, 1000, 8000])
def test_what_does_not_fit_is_counted(alert, longest):
    text = digest.body([alert(f"u{number}") for number in range(5000)], longest)
    assert len(text) <= longest
    assert f"And {5000 - text.count('[CRITICAL]')} more" in text


@pytest.mark.parametrize(
    "name",
    ["@everyone", "x@here", "<!channel>", "<@U123>", "a\n[RESOLVED]", "[a](b)", "<http://a|b>"],
)
def test_a_name_neither_rings_a_chat_nor_links_nor_starts_a_line(alert, name):
    for alerts in ([alert(name)], [alert(name, id=str(number)) for number in range(30)]):
        assert name not in digest.title(alerts) + digest.body(alerts, 8000)


def test_a_name_stays_text_and_the_link_stays_whole(alert):
    url = "https://wear.test/#fleet=lasers&unit=a_b"
    named = replace(alert("a_b"), unit_name="@everyone *now*", url=url, message="x" * 500)
    assert "@everyone" not in digest.title([named])
    assert "\\*now\\*" in digest.title([digest.escaped(named)])
    assert digest.body([digest.escaped(named)], 200).endswith(f"x\n{url}")
