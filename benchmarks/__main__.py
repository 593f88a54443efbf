import argparse
import os
import platform

# One thread each, for annuli and its peers alike. This must precede the import of NumPy.
os.environ.update(
    dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
)

from benchmarks import fits, workflow

parser = argparse.ArgumentParser(prog="make bench ARGS=...")
parser.add_argument("--only", choices=["fits", "workflow"])
parser.add_argument("--scales", type=int, nargs="*", default=[10], help="multiples of the demo")
options = parser.parse_args()

print(
    f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python "
    f"{platform.python_version()}\n"
)
if options.only != "workflow":
    fits.main()
if options.only != "fits":
    workflow.main(options.scales)
