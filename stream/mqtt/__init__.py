"""Publishing to MQTT, and the broker that is built in."""
