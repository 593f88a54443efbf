import argparse
import os
import platform
from pathlib import Path

# One thread each, for annuli and its peers alike. This must precede the import of NumPy.
os.environ.update(
    dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
)

from benchmarks import age_fit, fits, joint_fit, places, release, weight_fit, workflow, year_fit

parser = argparse.ArgumentParser(prog="make bench ARGS=...")
parser.add_argument("--only", choices=["fits", "workflow"])
parser.add_argument("--scales", type=int, nargs="*", default=[10], help="multiples of the demo")
parser.add_argument("--rounds", type=int, default=3, help="turns that each side takes")
parser.add_argument("--release", type=Path, default=release.USUAL_PLACE, help="where it is built")
options = parser.parse_args()

print(
    f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python "
    f"{platform.python_version()}\n"
)
if options.only != "workflow":
    fits.main()
    year_fit.main()
    joint_fit.main()
    places.main()
    age_fit.main()
    weight_fit.main()
if options.only != "fits":
    workflow.main(release.python_of(options.release), options.scales, options.rounds)
