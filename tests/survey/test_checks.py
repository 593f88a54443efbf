import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from reading.lab import HEADER, ONE_SHELL, configured, errors, load, simulated_rings, warned

from annuli.commands.checking import check_inputs, format_report
from annuli.core.problems import InputError, Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_from, settings_of
from annuli.survey.groups import resolve_covariates, resolve_groups, select
from annuli.survey.side_tables import read_earlier_estimates, read_size_frequency

WITH_EDGES = simulated_rings(shells=60)
RINGS = WITH_EDGES.drop(columns="edge")
IS_LAST = RINGS["ring"].diff(-1) != -1
STATIONS = pd.DataFrame(
    {
        "year": [2001] * 3 + [2002] * 3,
        "station": [7, 8, 9] * 2,
        "region": ["GB", "GB", "MA"] * 2,
        "status": ["open", "closed", "open"] * 2,
        "random": "yes",
        "depth": [50, 60, 70, 55, 65, 75],
        "latitude": 41.5,
    }
)


def changed(frame, row, **values):
    frame = frame.astype(dict.fromkeys(values, object))
    frame.loc[row, list(values)] = list(values.values())
    return frame


def test_a_clean_survey_raises_no_warning(tmp_path):
    assert load(tmp_path, {"rings.csv": RINGS, "stations.csv": STATIONS}).warnings.empty


@pytest.mark.parametrize(
    ("rings", "stations", "check", "row"),
    [
        (changed(RINGS, 0, height=-5), STATIONS, "not_positive", 2),
        (changed(RINGS, 3, height=999), STATIONS, "missing_code", 5),
        (changed(RINGS, 3, height=850), STATIONS, "implausible_height", 5),
        (changed(RINGS, 3, height=10), STATIONS, "decreasing_rings", 5),
        (changed(RINGS, 0, ring="edge"), STATIONS, "ring_beyond_edge", 3),
        (changed(RINGS, 0, shell="new", height=None), STATIONS, "no_rings", 2),
        (RINGS, STATIONS[1:], "unknown_station", 2),
        (RINGS, changed(STATIONS, 1, depth=-60), "depth_sign", 3),
        (RINGS, changed(STATIONS, 1, depth=-999), "missing_code", 3),
        (RINGS, changed(STATIONS, 1, latitude=4130), "implausible_value", 3),
        (RINGS, changed(STATIONS, 0, random=None), "no_random", 2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_suspects_are_listed_with_their_rows(tmp_path, rings, stations, check, row):
    survey = load(tmp_path, {"rings.csv": rings, "stations.csv": stations})
    assert survey.suspects.query("check == @check")["row"].iloc[0] == row
    assert row in survey.warnings["row"].tolist()


def test_other_units_are_noticed(tmp_path):
    small = RINGS.assign(height=RINGS["height"] / 10, year=RINGS["year"] + 2)
    survey = load(tmp_path, {"a.csv": RINGS, "b.csv": small})
    assert survey.warnings.query("message.str.contains('another unit')")["file"].tolist() == [
        "b.csv"
    ]
    assert "another unit" in warned(load(tmp_path, RINGS.assign(height=RINGS["height"] * 1000)))
    assert "{unit: cm}" in warned(load(tmp_path, RINGS.rename(columns={"height": "height_cm"})))
    one_shell = load(tmp_path, pd.concat([RINGS, small[:4]]))
    assert one_shell.suspects.query("check == 'other_unit'")["shell"].tolist() == ["2003/7/0"]
    (fault,) = errors(tmp_path, small)
    assert "`below_min_height`" in fault.message
    assert "`unit`" in fault.fix


def test_an_edge_taken_for_a_ring_is_noticed(tmp_path):
    edges = RINGS[IS_LAST].assign(ring=RINGS["ring"] + 1, height=WITH_EDGES["edge"])
    assert "`last_is_edge: true`" in warned(load(tmp_path, pd.concat([RINGS, edges])))
    assert load(tmp_path, pd.concat([RINGS, edges]), last_is_edge=True).warnings.empty


def test_a_misspelt_or_lost_column_is_noticed(tmp_path):
    assert "`random: randm`" in warned(load(tmp_path, RINGS.assign(randm="no")))
    files = {"a.csv": RINGS.assign(depth=5), "b.csv": RINGS.assign(year=RINGS["year"] + 2)}
    assert "`depth`, but not b.csv" in warned(load(tmp_path, files))


def test_many_bad_rows_give_few_messages(tmp_path):
    faults = errors(tmp_path, ONE_SHELL + "".join(f"b,{ring},x{ring}\n" for ring in range(5000)))
    assert len(faults) == 1 and "4,990 more rows" in faults[0].where
    survey = load(tmp_path, ONE_SHELL + "a,1,50\n" * 5000)
    assert (len(survey.warnings), len(survey.suspects)) == (1, 5000)


def test_one_pass_reports_every_error(tmp_path):
    files = {
        "a.csv": changed(RINGS, 5, height="8O"),
        "b.csv": "shell,ring,hieght\na,one,50\n",
        "c.csv": "",
        "stations.csv": pd.concat([STATIONS, changed(STATIONS, 0, depth=1)[:1]]),
        "other.csv": "year,height,number\n2001,50,-1\n",
    }
    top = {
        "groups": {"g": {"region": "XX"}},
        "covariates": ["dept"],
        "size_frequency": {"files": "other.csv"},
    }

    def further(root, config, report):
        raise InputError(Problem("One more."))

    report = check_inputs(tmp_path, configured(tmp_path, files, top), [further])
    said = [
        "'8O'",
        "Did you mean `hieght`",
        "'one'",
        "empty",
        "twice",
        "matches nothing",
        "Did you mean `depth`",
        "negative",
        "One more",
    ]
    assert len(report.errors) == len(said)
    for error, part in zip(report.errors, said, strict=True):
        assert part in str(error)
    assert format_report(report).splitlines()[-1].startswith("9 errors")


def test_the_terminal_report_says_what_was_understood(tmp_path):
    content = "Title\nNr;Ring;Länge\na;1;50,5\na;2;60\na;3;70\na;edge;71\n".encode("utf-16")
    config = configured(tmp_path, content, columns={"shell": "Nr", "height": "Länge"})
    text = format_report(check_inputs(tmp_path, config))
    for part in (
        "rings.csv: 4 rows, 4 measurements",
        "utf-16, semicolon-separated, decimal commas, header in row 2",
        "long, edge in labelled rows",
        "shell = Nr, ring = Ring, height = Länge",
        "-1  Shell edges",
        "all (every shell): 1 shell, 2 increments",
        "0 errors, 0 warnings.",
    ):
        assert part in text


@pytest.mark.parametrize("seed", range(40))
def test_damaged_files_never_give_a_traceback(tmp_path, seed):
    rng = np.random.default_rng(seed)
    scraps = [
        "",
        "NA",
        "x",
        "-1",
        "0",
        "1e300",
        "edge",
        '"',
        ",",
        "\n",
        "2002",
        "1,5",
        "é",
        "shell",
    ]
    files = {}
    tables = {
        "rings.csv": RINGS[:12].assign(note=1, depth=50),
        "stations.csv": STATIONS[:2],
        "other.csv": RINGS[:1].assign(reason="x"),
    }
    for name, frame in tables.items():
        rows = np.array([list(frame.columns), *frame.values.tolist()], object)
        for _ in range(rng.integers(4)):
            place = slice(1, None) if rng.random() < 0.3 else rng.integers(len(rows))
            rows[place, rng.integers(rows.shape[1])] = str(rng.choice(scraps))
        files[name] = "\n".join(",".join(map(str, row)) for row in rows)
    top = [{}, {"through_year": 2001}, {"cleaning": {"set_aside": {"files": "other.csv"}}}][
        seed % 3
    ]
    config = configured(tmp_path, files, top, values=["heights", "increments"][seed % 4 // 3])
    report = check_inputs(tmp_path, config)
    assert report.errors or len(report.survey.increments)
    assert all(problem.fix for problem in report.problems)
    assert f"{len(report.errors)} error" in format_report(report)


@pytest.fixture(scope="module")
def increments(tmp_path_factory):
    rings = RINGS.assign(reader=RINGS["ring"] % 2, tag="0" + RINGS["shell"])
    stations = STATIONS.assign(
        Temp=["5", "6", "7", "warm", "8", "NA"],
        bed=["mud", "n/a", "sand"] * 2,
        area=["NA", "SA"] * 3,
    )
    folder = tmp_path_factory.mktemp("survey")
    load(folder, {"rings.csv": rings, "stations.csv": stations}).increments.to_parquet(folder / "i")
    return pd.read_parquet(folder / "i")


def test_other_columns_keep_ids_and_codes_as_text(increments):
    assert set(increments["bed"].dropna()) == {"mud", "sand"}
    assert set(increments["area"]) == {"NA", "SA"}
    assert increments["tag"][0] == "00"


def test_default_groups_and_covariates(increments):
    assert list(resolve_groups(increments, Settings())) == ["GB", "GB_open", "GB_closed", "MA"]
    assert resolve_groups(increments.drop(columns="region"), Settings()) == {"all": {}}
    assert resolve_covariates(increments, Settings()) == ["depth", "latitude"]
    assert resolve_covariates(
        increments, Settings(covariates=("Depth", "Temp"), categorical=("Temp",))
    ) == ["depth", "Temp"]


def test_filters_compare_as_their_columns_do(increments):
    wanted = {"year": "2001.0", "depth": ["60", "7e1"], "status": "OPEN", "random": "Y"}
    assert set(select(increments, wanted)["station_key"]) == {"2001/9"}
    assert select(increments, {"station": "07"}).empty
    config = {
        "groups": {"g": {"Stock": "GB"}},
        "rings.columns": {"region": "stock"},
        "stations": None,
    }
    assert resolve_groups(increments, settings_from(config | {"measure": None})) == {
        "g": {"region": "GB"}
    }


@pytest.mark.parametrize(
    ("config", "said"),
    [
        ({"groups": {"g": {"regoin": "GB"}}}, "Did you mean `region`"),
        ({"groups": {"g": {"region": "SNE"}}}, "GB, MA"),
        ({"groups": {"g": {"region": "MA", "status": "closed"}}}, "all its conditions"),
        ({"groups": {"g": {"reader": "1"}}}, "rings.csv, row 3, column 'reader'"),
        ({"groups": {"gb": {}, "GB": {}}}, "`gb`.*`GB`"),
        ({"covariates": ["reader"]}, "rings.csv, row 3, column 'reader'"),
        ({"covariates": ["start"]}, "`start`"),
        ({"covariates": ["temp"]}, "stations.csv, row 5, column 'Temp'.*'warm'"),
        ({"categorical": ["bed"]}, "`categorical`.*`bed`"),
    ],
)
def test_faults_of_groups_and_covariates(increments, config, said):
    with pytest.raises(InputError, match=said):
        (resolve_groups if "groups" in config else resolve_covariates)(
            increments, settings_of(config)
        )


def test_regions_in_any_case_are_one(tmp_path):
    survey = load(tmp_path, {"rings.csv": RINGS, "stations.csv": changed(STATIONS, 0, region="gb")})
    assert set(survey.increments["region"]) == {"GB", "MA"}
    assert "gb as GB" in warned(survey)


def test_size_frequencies_and_earlier_estimates(tmp_path):
    files = {
        "rings.csv": HEADER,
        "other_sizes.csv": "Year;Height;Number\n2001;4,1;10\n2002;5;3\n",
        "other_fits.csv": "source,k,LINF,se K\n1979,0.3,150,\nB,0,140,0.1\n",
    }
    top = {
        "through_year": 2001,
        "size_frequency": {"files": "other_sizes.csv", "unit": "cm"},
        "earlier_estimates": {"files": "other_fits.csv"},
    }
    config = configured(tmp_path, files, top)
    assert read_size_frequency(tmp_path, config).frame.values.tolist() == [
        [2001, 41, 10, "other_sizes.csv", 2]
    ]
    estimates = read_earlier_estimates(tmp_path, config)
    assert list(estimates.frame.columns[:4]) == ["source", "K", "Linf", "se_K"]
    assert estimates.frame["source"][0] == "1979"
    assert [(fault.row, fault.column) for fault in estimates.problems] == [(3, "K")]


def test_finding_files_imports_no_large_library():
    code = "import sys, annuli.reading.named_files; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
