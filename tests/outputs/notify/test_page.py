"""The examples in docs/guides/notifiers.md. Only local servers are sent anything."""

import base64
import re
import shlex

from standardwebhooks import Webhook

from support.commands import run
from support.pages import DOCS, blocks
from support.site import LASERS
from support.site_commands import invoke

SECRET = "whsec_" + base64.b64encode(bytes(32)).decode()


def test_the_webhook_and_alertmanager_examples_deliver_a_test(site, receiver, monkeypatch):
    monkeypatch.chdir(site.folder)
    monkeypatch.setenv("WEBHOOK_SECRET", SECRET)
    sections = "".join(
        block for block in blocks("guides/notifiers.md", "toml") if "apprise" not in block
    )
    site.configure(LASERS + re.sub(r"https?://[^/\"]+", receiver.url, sections))
    (command,) = blocks("guides/notifiers.md", "sh")
    run(*shlex.split(command)[1:])
    hook, manager = receiver.requests
    assert Webhook(SECRET).verify(hook.body, hook.headers)["name"] == "test"
    assert manager.json[0]["labels"]["team"] == "maintenance"


def test_apprise_takes_each_url(site, monkeypatch):
    monkeypatch.setenv("SLACK_TOKEN", "xoxb-1-1-example")
    for name in ("PAGERDUTY_INTEGRATION_KEY", "PAGERDUTY_API_KEY"):
        monkeypatch.setenv(name, "not-a-real-key")
    (sections,) = [block for block in blocks("guides/notifiers.md", "toml") if "apprise" in block]
    for url in re.findall(r"\| `(\w+://[^`]+)` \|", (DOCS / "guides/notifiers.md").read_text()):
        sections += f'[[notify]]\nkind = "apprise"\nurl = "{url}"\n'
    site.configure(LASERS + sections)
    said = invoke(site, "check").stdout
    for service in ("Slack", "Pager Duty", "E-Mail", "MSTeams", "ntfy"):
        assert service in said
