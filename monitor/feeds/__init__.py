"""Other systems' own signals, turned into statuses: MQTT topics, Sparkplug B and OPC UA."""
