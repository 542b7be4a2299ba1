"""Where events come from: an MQTT broker, or the embedded one."""
