"""The command line.

`arguments` builds the parser from the three `arguments_...` modules, one for each kind of user. For
a command `x`, `main` then imports the module `x` of this package and calls its function `run`, so
each command loads only what it needs. A command reads its inputs, calls the other packages, and
prints through `terminal.show`: lines for people, or one JSON document for programs. `options`,
`table_options`, `broker_options` and `text_tables` are shared by several commands.
"""
