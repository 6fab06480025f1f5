"""Where samples come from and where results go: files, sensors, replay, MQTT. Internal."""
