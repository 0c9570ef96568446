"""The file to give to spark-submit. docs/spark.md says how."""

import sys

from sigcast_spark.cli import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
