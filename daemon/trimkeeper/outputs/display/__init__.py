"""The bridge display: a page, and the small web service behind it.

`server.py` serves the routes of `app.py`, and `guards.py` decides who may use them. `requests.py`
has what the page may send. `page_data.py`, `sentences.py` and `history.py` make what it reads.
The page itself is in `page/`, and its scripts begin at `app.js`.
"""
