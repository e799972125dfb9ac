"""An edge node, a real broker and the daemon."""

from support.rabbitmq import RabbitMQ
from support.recipes import RECIPES
from support.site import Site
from support.sparkplug import encode

PUMPS = RECIPES["Sparkplug B"]
DATA = "spBv1.0/plant/DDATA/edge-1/pump-1"


def born(site, broker):
    """With the wear 0.47 at 1,200 hours. It fails at 2."""
    site.configure(PUMPS.config)
    client, daemon = broker.client("wearcast/#"), site.start()
    for topic, payload, _ in PUMPS.examples[:2]:
        client.publish(topic, payload)
    return client, daemon


def test_a_crossing_while_the_meter_stands_still_alerts(site, broker):
    client, _ = born(site, broker)
    client.publish(DATA, encode({"seq": 2, "metrics": {"alias": 1, "float_value": 2.5}}))
    client.publish(DATA, encode({"seq": 3, "metrics": {"alias": 2, "int_value": 1201}}))
    client.wait_for("wearcast/pumps/pump-1/alert", name="threshold", status="firing")


def test_the_setting_that_rabbitmq_lacks_is_named(tmp_path):
    with RabbitMQ(tmp_path / "rabbitmq") as broker, Site(tmp_path, broker.url) as site:
        client, _ = born(site, broker)
        refusal = client.wait_for("wearcast/pumps/rejected", reason="topic")
        assert "mqtt.sparkplug = true" in refusal["detail"]


def test_data_by_alias_is_read_after_a_kill(site, broker):
    client, daemon = born(site, broker)
    client.wait_for("wearcast/pumps/pump-1/forecast", readings=1)
    daemon.kill()
    client.publish(DATA, PUMPS.examples[2].payload)
    site.start()
    client.wait_for("wearcast/pumps/pump-1/forecast", time=1300, value=0.52, readings=2)
    assert client.payloads("wearcast/pumps/rejected") == []
