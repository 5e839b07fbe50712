from trimkeeper.cli.main import main

raise SystemExit(main())
