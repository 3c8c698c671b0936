import sys

from rbsog.cli import main

sys.exit(main())
