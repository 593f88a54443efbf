import sys
from pathlib import Path

from annuli.core.files import read_json
from annuli.core.problems import Problem
from annuli.core.wording import suggestion

if __name__ == "__main__":
    wanted, listed = snakemake.output[0], read_json(snakemake.input.listing)
    if wanted not in listed:
        problem = Problem("This analysis makes no such file.", suggestion(wanted, listed), wanted)
        Path(snakemake.log[0]).write_text(f"{problem}\n", "utf-8")
        sys.exit(str(problem))
