"""`python -m subscalp` is the `subscalp` command."""

from subscalp.cli.main import main

raise SystemExit(main())
