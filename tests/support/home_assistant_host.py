"""Home Assistant's core with its MQTT integration. It runs under Home Assistant's own Python.

    python home_assistant_host.py FOLDER BROKER_PORT

It answers each line of JSON on its input with one on its output, and stops when the input ends.
It leaves out the frontend and the integrations that search the network, which take minutes to
install and to start.
"""

import asyncio
import json
import logging
import sys

from homeassistant import auth, bootstrap, config_entries, core, loader, setup
from homeassistant.helpers import device_registry, entity_registry


async def start(folder, port):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    for name in ("homeassistant", "mqtt"):
        assert await setup.async_setup_component(hass, name, {}), name
    await hass.async_start()
    if not hass.config_entries.async_entries("mqtt"):
        flows = hass.config_entries.flow
        form = await flows.async_init("mqtt", context={"source": "user"})
        other = {"set_client_cert": False, "set_ca_cert": "off", "transport": "tcp"}
        broker = {"broker": "127.0.0.1", "port": port, "other_settings": other}
        done = await flows.async_configure(form["flow_id"], broker)
        assert done["type"] == "create_entry", done
    return hass


def devices(hass):
    entities = entity_registry.async_get(hass)
    (entry,) = hass.config_entries.async_entries("mqtt")
    return {
        device.name: {
            entity.original_name: {
                "id": entity.entity_id,
                "state": state.state,
                "attributes": dict(state.attributes),
                "digits": entity.options.get("sensor", {}).get("suggested_display_precision"),
            }
            for entity in entity_registry.async_entries_for_device(entities, device.id)
            if (state := hass.states.get(entity.entity_id))
        }
        for device in device_registry.async_entries_for_config_entry(
            device_registry.async_get(hass), entry.entry_id
        )
    }


async def serve(folder, port):
    hass = await start(folder, int(port))
    while line := await asyncio.to_thread(sys.stdin.readline):
        if button := json.loads(line).get("press"):
            await hass.services.async_call("button", "press", {"entity_id": button}, blocking=True)
        print(json.dumps(devices(hass), default=str), flush=True)
    await hass.async_stop()


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING)
    asyncio.run(serve(*sys.argv[1:]))
