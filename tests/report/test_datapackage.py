import json
from contextlib import chdir

import frictionless
import numpy as np
import pandas as pd
import pytest
from report.sample import AWKWARD

from annuli.core.tables import write_declared
from annuli.report.datapackage import write_datapackage
from annuli.stages.catalogue import table_specs

SPECS = table_specs()
VALUES = {
    "string": [*AWKWARD, "a;b;c", " a", "a", "'a'", "two\nlines", "NA", "#1"],
    "integer": [0, -3, 1_000_000, None],
    "number": [1e-300, np.inf, -np.inf, np.nan, 2.5e12],
    "boolean": [True, False, None],
}


def filled(spec):
    """Awkward values of each type. The texts keep keys apart, and no row is all blank."""
    rows = range(len(VALUES["string"]))
    cells = {
        column.name: [values[(row + shift) % len(values)] for row in rows]
        for shift, column in enumerate(spec.columns)
        for values in [VALUES[column.type]]
    }
    return pd.DataFrame(cells)


def write(folder, specs, frames, unit="mm", simulated=False):
    by_path = {f"tables/{name}.csv": spec for name, spec in specs.items()}
    for path, spec in by_path.items():
        write_declared(folder / path, spec, frames.get(spec.name))
    write_datapackage(folder / "datapackage.json", by_path, frames, unit, simulated)
    return json.loads((folder / "datapackage.json").read_text(encoding="utf-8"))


def faults(folder):
    with chdir(folder):
        return frictionless.validate("datapackage.json").flatten(["type", "message"])


@pytest.mark.parametrize("has_rows", [True, False])
def test_every_declared_table_passes_the_validator(tmp_path, has_rows):
    specs = SPECS if has_rows else {name: SPECS[name] for name in ("samples", "recommended")}
    frames = {name: filled(spec) for name, spec in specs.items() if has_rows}
    package = write(tmp_path, specs, frames)
    assert [resource["name"] for resource in package["resources"]] == list(specs)
    assert faults(tmp_path) == []


def test_the_schema_lets_the_validator_find_an_edited_table(tmp_path):
    write(tmp_path, {"samples": SPECS["samples"]}, {})
    with (tmp_path / "tables/samples.csv").open("a") as file:
        file.write("GB,2001,1,2,3\nGB,2001,1,2,3\nMA,2001,1.5,2,3\n")
    assert [fault[0] for fault in faults(tmp_path)] == ["primary-key", "type-error"]


def test_lengths_are_in_the_unit_given_and_simulation_is_declared(tmp_path):
    package = write(tmp_path, {"growth_parameters": SPECS["growth_parameters"]}, {}, "µm", True)
    units = {own["name"]: own.get("unit") for own in package["resources"][0]["schema"]["fields"]}
    assert [units[name] for name in ("Linf", "var_b", "K", "m")] == ["µm", "µm²", "per year", None]
    assert package["simulated"] and "simulated" in package["description"]
