"""The ways in for what the crew says: the condition file, MQTT and the display.

They work in threads of their own, and hand each change to the loop's thread.
"""
