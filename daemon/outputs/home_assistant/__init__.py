"""Units as devices in Home Assistant, through MQTT discovery."""
