"""MQTT as a transport: brokers, connections, queues, topics and payloads."""
