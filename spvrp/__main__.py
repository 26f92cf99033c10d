from spvrp.cli import main

raise SystemExit(main())
