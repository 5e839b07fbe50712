"""Where advice goes: MQTT, the log and the displays."""
