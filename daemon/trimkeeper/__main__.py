"""Makes `python -m trimkeeper` the same as the command `trimkeeper`."""

from trimkeeper.cli.main import main

raise SystemExit(main())
