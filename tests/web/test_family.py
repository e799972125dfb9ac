"""A family's page, with one member on this daemon and one that no daemon serves."""

from playwright.sync_api import expect

from support.commands import run
from support.family import batch, member
from support.fleets import gamma_paths, rows_of, saved
from support.looks import flaws_of
from support.site import Site

POOLED = 'model = "pooled"\nalerts = [{name = "order", within = 4}]'


def test_the_page_rolls_up_members_from_here_and_elsewhere(web, broker, visit, tmp_path):
    far = Site(broker.folder, broker.url, web.site.database_url)
    far.configure(member('"<b>far"', more=POOLED))
    history = saved(tmp_path / "far.csv", rows_of(gamma_paths(30, 16, 0.5)))
    run("import", history, "--config", far.config)
    web.start(member("near", more=POOLED))
    levels, client = gamma_paths(3, 2, 0.5, seed=1), broker.client()
    for step in range(3):
        client.publish("wearcast/near/readings", batch(levels, step))

    page = visit("fleet=near")
    page.get_by_role("link", name="family pumps", exact=True).click()
    expect(page.locator("#attention")).to_contain_text("of 33 units")
    expect(page.locator("#members")).to_contain_text("Leans on <b>far")
    expect(page.locator("#spares tbody tr")).to_have_count(2)
    expect(page.locator("main .notice")).to_contain_text("No daemon serves fleet <b>far")
    assert flaws_of(page) == []

    # A failure between epochs shows, too.
    client.publish("wearcast/near/u1/event", {"event": "failed"})
    row = page.locator(".first tr", has_text="near")
    expect(row).to_contain_text("Failed")
    row.get_by_role("link").click()
    expect(page.locator("h1")).to_have_text("u1")
    assert web.get("/ui/family?family=fans").status == 404
