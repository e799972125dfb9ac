"""A daemon that does not hold a fleet answers for it from the database."""

from support.site import Site
from support.waiting import eventually
from support.web import WRITE_TOKEN, WebSite, wear


def test_a_standby_gives_the_owners_figures_until_the_database_is_gone(
    tmp_path, broker, postgres, postgres_server
):
    (tmp_path / "second").mkdir()
    with (
        Site(tmp_path, broker.url, postgres) as first,
        Site(tmp_path / "second", broker.url, postgres) as second,
    ):
        owner, standby = WebSite(first), WebSite(second)
        owner.start()
        standby.start(http=f'write_token = "{WRITE_TOKEN}"', online=0)
        wear(broker.client(), {"slow": 0.4, "fast": 0.8}, range(0, 1250, 250))
        owner.wait_for_forecasts(1000, 2)
        standby.wait_for_forecasts(1000, 2)
        eventually(lambda: standby.get("/api/fleets/lasers").json["standby"])

        units = "/api/fleets/lasers/units"
        assert standby.get(units).json == owner.get(units).json
        assert standby.get("/ui/unit?fleet=lasers&unit=fast").json["curves"]["fan"]
        assert "wearcast_units{" not in standby.get("/metrics").text

        refused = standby.post(f"{units}/fast/events", {"event": "replaced"})
        assert (refused.status, refused.headers["Location"]) == (503, owner.url)
        assert f"Write at {owner.url}" in refused.json["error"]
        broker.client().publish("wearcast/lasers/fast/event", {"event": "replaced"})
        eventually(lambda: standby.get("/api/fleets/lasers/log?unit=fast").json)

        postgres_server.stop()
        eventually(lambda: standby.get(units).status == 503)
        assert "database" in standby.get(units).json["error"].lower()
        assert standby.get("/ui/fleets").status == 200
