"""The dashboard in Chromium, on a live fleet. No test reloads a page to see a change."""

import re
from urllib.parse import urlencode

from playwright.sync_api import expect

from support.web import ORDER_RULE, POOLED, TOKEN, proxy_under, shell, wear

RATES = {"slow": 0.4, "usual": 0.5, "brisk": 0.6, "fast": 1.0}


def run_shown_command(page, selector, site):
    shell(page.locator(selector).text_content(), site.folder)


def row(page, unit):
    return page.locator(".units tbody tr", has=page.get_by_role("link", name=unit, exact=True))


def test_a_fleet_is_followed_from_empty_to_a_replacement(web, broker, visit):
    daemon, client = web.start(POOLED + ORDER_RULE), broker.client()
    page = visit()
    expect(page.get_by_text("Waiting for the first reading")).to_be_visible()
    expect(page.locator("#connection")).to_have_text("Live")
    client.publish("wearcast/lasers/unit-1/reading", "no reading")
    expect(page.locator("main")).to_contain_text("1 message refused")
    expect(page.get_by_text("Messages have arrived, but could not be used")).to_be_visible()
    run_shown_command(page, "#first-reading", web.site)
    expect(row(page, "unit-1")).to_contain_text("Learning")
    client.publish("wearcast/lasers/unit-1/event", {"event": "retired"})

    wear(client, RATES, range(0, 1000, 250))
    web.wait_for_forecasts(750, len(RATES))
    expect(page.locator(".units tbody th")).to_have_text(["fast", "brisk", "usual", "slow"])
    expect(page.locator(".units .interval .median")).to_have_count(4)
    expect(page.locator("#next .figure a")).to_have_text("fast")
    expect(page.locator("#spares tbody th")).to_have_text(["500 h", "1000 h"])
    expect(page.locator("#curve")).to_contain_text("A new part lasts about")
    expect(page.locator("#alerts")).to_contain_text("None is firing")
    median = web.get("/api/fleets/lasers/units/fast").json["rul"]["median"]
    expect(row(page, "fast").locator(".left")).to_have_text(f"{round(median, -1):.0f} h")

    wear(client, RATES, range(1000, 2250, 250))
    expect(row(page, "fast")).to_contain_text("At risk")
    expect(page.locator("#alerts")).to_contain_text("fast · order-part")
    row(page, "fast").get_by_role("link").click()
    expect(page.locator("#advice")).to_contain_text("Replace it within")
    page.locator("#path wear-chart").press("End")
    expect(page.locator("#path .readout")).to_contain_text("At the latest")
    expect(page.locator("#picked")).to_contain_text("% within")
    expect(page.locator("#pace .figure")).to_have_text(re.compile(r"^1\.[1-9]\d×"))

    wear(client, RATES, range(2250, 2750, 250))
    expect(page.locator("#advice")).to_contain_text("Replace it now: it reached the threshold")
    expect(page.locator("#alerts")).to_contain_text("threshold")

    run_shown_command(page, "#report-replaced", web.site)
    expect(page.locator("#advice")).to_contain_text("it was replaced")
    expect(page.locator(".heading")).to_contain_text("life 2")
    page.locator(".back").click()
    expect(row(page, "fast")).to_contain_text("Replaced; no reading yet")
    expect(page.locator("#alerts")).to_contain_text("None is firing")
    daemon.stop()
    assert "gave no curve" not in daemon.log


def test_markup_in_a_name_stays_text(web, broker, visit):
    markup = "-<img src=x onerror=alert(1)></a>&amp;'$(touch ran)\"#/.."
    fleet = "<i>lasers&"
    rule = f'[[fleets."{fleet}".alerts]]\nname = "<b>order"\nwithin = 1000\n'
    keys = 'threshold = 10\nepoch = 250\nmodel = "pooled"\ntime_unit = "<u>h"'
    web.start(f'[fleets."{fleet}"]\n{keys}\n{rule}')
    wear(broker.client(), {markup: 1.5, "..": 0.5, "plain": 0.6}, range(0, 1500, 250), fleet)
    page = visit(urlencode({"fleet": fleet}))
    elements = page.locator("main :is(img, i, b, u), nav i")

    expect(row(page, markup)).to_contain_text("At risk")
    expect(page.locator("#alerts")).to_contain_text(f"{markup} · <b>order")
    expect(elements).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    assert "onerror" in download.value.path().read_text()

    row(page, "..").get_by_role("link").click()
    expect(page.locator("#left")).to_contain_text("<u>h")
    page.go_back()
    row(page, markup).get_by_role("link").click()
    expect(page.locator("h1")).to_have_text(markup)
    expect(page).to_have_title(f"{markup} · {fleet} · wearcast")
    expect(elements).to_have_count(0)
    run_shown_command(page, "#report-replaced", web.site)
    expect(page.locator(".heading")).to_contain_text("life 2")
    assert not (web.site.folder / "ran").exists()


def test_the_page_says_what_is_out_of_reach_and_recovers(web, broker, visit):
    daemon = web.start(POOLED, http=f'token = "{TOKEN}"')
    wear(broker.client(), RATES, range(0, 1000, 250))
    login = {"username": "planner", "password": TOKEN}
    page = visit(http_credentials=login, excused=["net::ERR_"])
    notice, connection = page.locator("#notice"), page.locator("#connection")
    expect(page.locator(".units .interval")).to_have_count(4)

    broker.stop()
    expect(notice).to_contain_text("No readings are being taken")
    expect(notice).to_contain_text(str(broker.port))
    expect(connection).to_have_text("Not live")
    broker.start()
    expect(connection).to_have_text("Live")

    daemon.kill()
    expect(notice).to_contain_text("The daemon is out of reach. These figures are from")
    expect(connection).to_have_text("Offline")
    expect(page.locator(".units .interval")).to_have_count(4)
    web.site.start()
    expect(connection).to_have_text("Live")
    expect(notice).to_be_empty()


def test_the_keyboard_searches_filters_and_turns_pages(web, broker, visit):
    web.start(POOLED)
    rates = {f"pump-{number}": 0.3 + number / 100 for number in range(1, 60)}
    wear(broker.client(), {**rates, "worn": 4}, range(0, 1000, 250))
    page = visit("fleet=lasers&sort=name")
    names, keyboard = page.locator(".units tbody th"), page.keyboard
    expect(page.locator(".pages")).to_contain_text("1 to 25 of 60")

    page.get_by_role("button", name="Next").focus()
    for shown in ("26 to 50", "51 to 60"):
        keyboard.press("Enter")
        expect(page.locator(".pages")).to_contain_text(shown)
    expect(names.first).to_have_text("pump-51")
    expect(page.get_by_role("button", name="Next")).to_be_focused()

    keyboard.press("/")
    keyboard.type("P-5")
    expect(names).to_have_text(["pump-5", *(f"pump-{number}" for number in range(50, 60))])
    expect(page.locator("#search")).to_be_focused()
    page.get_by_role("button", name="Failed").press("Space")
    page.get_by_role("link", name="Show all units").press("Enter")
    expect(names.first).to_have_text("worn")
    expect(page.locator("#search")).to_have_value("")

    row(page, "pump-50").get_by_role("link").press("Enter")
    expect(page.locator("h1")).to_be_focused()
    page.get_by_role("slider").press("Home")
    expect(page.locator("#picked")).to_have_text("<1% within 0 h")

    page.goto(f"{web.url}#fleet=lasers&unit=nobody")
    expect(page.locator("main")).to_contain_text('has no unit "nobody"')
    page.goto(f"{web.url}#fleet=nothing")
    expect(page.locator("h1")).to_have_text("No such fleet")


def test_the_page_works_under_a_reverse_proxys_path(web, broker, visit):
    web.start(POOLED)
    wear(broker.client(), RATES, range(0, 1000, 250))
    with proxy_under("/plant/wear", web.port) as address:
        page = visit(server=address)
        row(page, "fast").get_by_role("link").click()
        expect(page.locator("#advice")).to_contain_text("Keep it running")
        page.close()
