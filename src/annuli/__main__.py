import sys

from annuli.cli import main

sys.exit(main())
