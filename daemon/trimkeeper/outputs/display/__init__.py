"""The bridge display: a page, and the small web service behind it."""
