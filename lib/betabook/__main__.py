"""``python -m betabook`` is the ``betabook`` command."""

from betabook.cli import main

raise SystemExit(main())
