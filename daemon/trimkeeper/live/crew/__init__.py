"""The ways in for what the crew says: the condition file, MQTT and the display.

`entry_sources.py` watches the file, and `messages.py` takes the MQTT messages. `crew_requests.py`
serves the display, with `condition_form.py` for the condition and `stowage_study.py` for stowages.
They work in threads of their own, and hand each change to the loop's thread.
"""
