"""Where the advice goes: MQTT, the log, the bridge display, the terminal and the user's files.

The daemon publishes its documents with `mqtt.py` and `display/`, writes its frames to `log/`, and
saves raw NMEA with `recorder.py`. `subscriber.py` receives the documents at the other end of MQTT.
`totals.py` makes the savings document, and `schemas.py` writes the JSON Schema of each document.

`words.py` and `trial_words.py` turn the documents into sentences. A stowage becomes text or CSV in
`bay_plan.py`, and a BAPLIE in `baplie.py`, which uses the syntax of `edifact.py`. `plot.py`,
`table_plot.py`, `bay_plot.py` and `lines_plot.py` draw SVG. These modules only return text. A
command saves that text through `user_files.py`, and `atomic.py` makes each file appear complete.
"""
