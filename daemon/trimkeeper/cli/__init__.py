"""The command line.

`main` parses the arguments that `arguments` defines. For a command `x`, it then imports the module
`x` of this package and calls its function `run`, so each command loads only what it needs. A
command reads its inputs, calls the other packages, and prints through `terminal.show`: lines for
people, or one JSON document for programs. `tables`, `table_options` and `broker_options` are shared
by several commands.
"""
