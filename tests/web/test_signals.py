"""A live fleet with signals and no threshold, in the dashboard."""

from playwright.sync_api import expect

from support.machines import NAMES, Machines
from support.waiting import eventually
from support.web import shell

FLEET = f"[fleets.pumps]\nepoch = 1\nhorizons = [10]\nsignals = {list(NAMES)}\n"


def test_a_fleet_is_followed_from_its_first_reading_to_its_index(web, broker, visit):
    web.start(FLEET, http="unit_metrics = true")
    client, page = broker.client(), visit("fleet=pumps")
    shell(page.locator("#first-reading").text_content(), web.site.folder)
    page.get_by_role("link", name="unit-1").click()
    expect(page.locator("#newest")).to_contain_text("Not known yet")
    expect(page.locator("#path")).to_contain_text("once three lives have failed")
    client.publish("wearcast/pumps/unit-1/event", {"event": "retired"})

    def unit(row):
        return web.get(f"/api/fleets/pumps/units/p{row}").json

    machines = Machines.run(6, 3, life=30)
    for row, end in enumerate(machines.ends.astype(int)):
        values = machines.values[row, : end + 1 if row < 5 else end - 3].tolist()
        readings = [
            {"time": time, "signals": dict(zip(NAMES, each, strict=True))}
            for time, each in enumerate(values)
        ]
        client.publish(f"wearcast/pumps/p{row}/reading", readings)
        if row < 5:
            client.publish(f"wearcast/pumps/p{row}/event", {"event": "failed"})
            eventually(lambda row=row: unit(row).get("state") == "failed")
    eventually(lambda: unit(5).get("time") == readings[-1]["time"])
    value = unit(5)["value"]

    page = visit("fleet=pumps")
    expect(page.locator("#curve")).to_contain_text("A new part lasts about")
    page.get_by_role("link", name="p5", exact=True).first.click()
    expect(page.locator("#newest .figure")).to_have_text(f"{value:.2f}")
    expect(page.locator("#moved")).to_contain_text("rms rose by")
    expect(page.locator("#path canvas")).to_be_visible()
    assert f'unit="p5"}} {value}' in web.get("/metrics").text
    assert "rms by +" in web.get("/api/fleets/pumps/why?unit=p5").text
