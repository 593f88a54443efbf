"""Each reader below takes only a file's text, and follows its program's own source."""

import io
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.numbers import MISSING
from annuli.core.problems import InputError
from annuli.core.settings.analysis import Exports, KnownSize
from annuli.core.settings.report import Measure
from annuli.core.statuses import RULES_OUT, Use, allows
from annuli.core.tables import typed
from annuli.models.tagging.likelihood import yearly_growth
from annuli.report.context import Context
from annuli.stages.covariates.section import at_covariates
from annuli.stages.exports.results import INDEX, export_files
from annuli.stages.matrices.section import usable
from annuli.stages.periods.section import findings
from annuli.stages.recommendation import RECOMMENDED, headline
from annuli.stages.recommendation.results import recommend

KNOWN = {"known_size": {"age": 1.5, "size": 50, "cv": 0.12}}
SOURCES = {
    "groups/all": ("growth_matrices", "recommended"),
    "periods/late/all": ("period_matrices", "period_parameters"),
    "areas/shoal/all": ("area_matrices", "area_parameters"),
    "tagging/tags": ("tagging_matrices", "recommended_by_data_set"),
}

CASAL2_KEYS = {
    *("@growth_increment", "type", "distribution", "length_weight", "cv", "min_sigma"),
    *("l_alpha", "l_beta", "g_alpha", "g_beta"),
}


def words(text):
    return [word for line in text.split("\n") for word in line.partition("#")[0].split()]


def gmacs(text):
    breaks = np.array(re.search(r"# size_breaks: (.*)", text)[1].split(), float)
    type_1, type_2, block, moult, moult_block, *rest = map(float, words(text))
    assert (type_1, type_2, block, moult, moult_block) == (2, 0, 0, 1, 0)
    middles = (breaks[:-1] + breaks[1:]) / 2
    from_to = np.reshape(rest, (len(middles), len(middles))).T
    assert from_to.sum(axis=1) == pytest.approx(1)
    return from_to @ middles - middles


def casal2_block(text):
    block = dict(zip(words(text)[::2], words(text)[1::2], strict=True))
    assert block["type"] == "basic"
    assert block.keys() == CASAL2_KEYS  # Casal2 refuses any other.
    assert float(block["cv"]) >= 0 < float(block["min_sigma"])
    return {name: float(value) for name, value in block.items() if value[-1].isdigit()}


def casal2_line(block, size):
    along = (size - block["l_alpha"]) / (block["l_beta"] - block["l_alpha"])
    return block["g_alpha"] + (block["g_beta"] - block["g_alpha"]) * along


def casal2(text, edges):
    block, middles, means = casal2_block(text), edges + (edges[1] - edges[0]) / 2, []
    for row, size in enumerate(middles):
        mean = casal2_line(block, size)
        sd = max(block["min_sigma"], mean * block["cv"])
        below = [math.erfc((size + mean - top) / sd / 2**0.5) / 2 for top in edges[row + 1 :]]
        means.append(np.diff([0, *below, 1]) @ middles[row:] - size)
    return np.array(means)


def stock_synthesis(text):
    """Size in cm by age, and the five parameter lines."""
    model, young, old, _, _, added, pattern, *rest = map(float, words(text))
    lines = np.reshape(rest, (5, 14))
    assert (model, old, added, pattern) == (1, 999, 0, 0)
    assert ((lines[:, 0] <= lines[:, 2]) & (lines[:, 2] < lines[:, 1])).all()
    first, Linf, K = lines[:3, 2]
    return lambda age: Linf + (first - Linf) * math.exp(-K * (age - young)), lines


def write_tags(folder, growth):
    rng = np.random.default_rng(0)
    start, years = rng.uniform(40, 125, 400), rng.uniform(0.3, 1.3, 400)
    end = start + growth(start, years) * rng.gamma(25, 0.04, 400) + rng.normal(0, 0.5, 400)
    pd.DataFrame({"start": start, "end": end, "years": years}).round(2).to_csv(
        folder / "tags.csv", index=False
    )


@pytest.fixture(scope="module")
def run(ground, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    (folder / "areas.csv").write_text("area,depth\nshoal,45\n")
    config = {"areas": {"files": "areas.csv"}, "periods": {"late": [2000, 2005]}, "exports": KNOWN}
    config["methods"] = ["mixed", "station", "joint"]
    tables, results = ground.analyse(folder, ground.survey(60, 0), **config)
    write_tags(folder, lambda start, years: (start - 140) * np.expm1(-0.35 * years))
    tagging = {"tags": {"files": "tags.csv", "methods": ["francis"]}}
    return ground.analyse(folder, tagging=tagging)[0] | tables, results.settings


def written(run, changed=None, **settings):
    tables = run[0] | (changed or {})
    texts = export_files(Context(replace(run[1], **settings), tables.get))
    index = pd.read_csv(io.StringIO(texts.pop(INDEX)))
    assert sorted(index["file"].dropna()) == sorted(texts)
    return {re.sub(r"reports/exports/|\.\w+$", "", path): texts[path] for path in texts}, index


def mean_growth(rows, kind=None):
    kind = kind or ("corrected" if "corrected" in set(rows["kind"]) else "model")
    rows = rows[rows["kind"] == kind]
    growth = rows["probability"] * (rows["end_bin"] - rows["start_bin"])
    return growth.groupby(rows["start_bin"]).sum(), rows.groupby("start_bin")["n"].first()


@pytest.mark.parametrize("stem", SOURCES)
def test_each_file_alone_gives_annulis_mean_growth(run, stem):
    texts, index = written(run)
    # One recapture each cannot show whether animals differ.
    assert list(index["status"]) == ["ok"] * 11 + ["biased_rate"]
    rows, fits = (run[0][name] for name in SOURCES[stem])
    growth, starts = mean_growth(rows)
    assert gmacs(texts[f"gmacs/{stem}"]) == pytest.approx(growth.to_numpy(), abs=1e-6)

    implied = casal2(texts[f"casal2/{stem}"], growth.index.to_numpy(float))
    assert implied @ starts.to_numpy() == pytest.approx(growth @ starts, rel=0.01)

    size_at, _ = stock_synthesis(texts[f"stock_synthesis/{stem}"])
    (fit,) = fits.to_dict("records")
    of_means = fit["Linf"] - (fit["Linf"] - 50) * np.exp(-fit["K"] * np.arange(12))
    # These animals differ too little for their mean size to leave the curve of the means.
    assert [10 * size_at(1.5 + years) for years in range(12)] == pytest.approx(of_means, rel=0.006)


def prose(text):
    return " ".join(line[2:] for line in text.split("\n") if line.startswith("#"))


def test_gmacs_names_the_pin_file_and_gives_a_check_that_its_matrix_passes(run):
    text = written(run)[0]["gmacs/groups/all"]
    assert "gmacs.pin" in text
    chance, size_class = re.search(r"Check:.* (0\.\d+) .* class (\d+)", prose(text)).groups()
    cells = np.array(words(text)[5:], float)
    staying = np.diag(cells.reshape(math.isqrt(len(cells)), -1))
    assert staying[int(size_class) - 1] == pytest.approx(float(chance), abs=1e-4)
    assert 0.2 < float(chance) < 0.8


def test_gmacs_marks_the_places_for_maturity_in_the_order_that_it_reads_them(run):
    block = written(run)[0]["gmacs/groups/all"].partition("\n1 0\n")[2].splitlines()
    assert "switches and parameter lines" in block[0] and "tables" in block[-1]


def test_stock_synthesis_names_what_overrides_it_and_gives_a_check_that_it_passes(run):
    text = written(run)[0]["stock_synthesis/groups/all"]
    for name in ("ss3.par", "init_values_src", "each sex", "parameter_offset_approach"):
        assert name in prose(text)
    lines = stock_synthesis(text)[1]
    K, Linf = re.search(r"Check:.* K (\S+) and Linf (\S+)\.$", prose(text)).groups()
    assert [float(Linf), float(K)] == pytest.approx(lines[1:3, 2], rel=1e-3)


def test_stock_synthesis_has_no_bound_below_the_first_bin_that_it_asks_for(run):
    text = written(run)[0]["stock_synthesis/groups/all"]
    first_bin = float(re.search(r"population length bins\D+([\d.]+) cm", prose(text))[1])
    low, _, size = stock_synthesis(text)[1][0, :3]
    assert first_bin == low == size == 5


def test_casal2_names_its_steps_and_a_check_that_its_report_can_show(run):
    text = written(run)[0]["casal2/groups/all"]
    for step in ("@categories", "@process of type growth", "length_plus", words(text)[1]):
        assert step in prose(text)
    check = r"length_midpoint (\S+), it must give a mean of (\S+) and a sigma of (\S+)\. "
    middle, mean, sigma = map(float, re.search(check, prose(text)).groups())
    edges, block = (
        np.array(re.search("# length_bins (.*)", text)[1].split(), float),
        casal2_block(text),
    )
    assert middle in edges + 2.5
    assert mean == pytest.approx(casal2_line(block, middle), rel=1e-3)
    assert sigma == pytest.approx(max(block["min_sigma"], block["cv"] * mean), rel=1e-3)


def test_a_periods_files_give_its_years_and_the_steps_for_time_blocks(run):
    texts, index = written(run)
    for program, years in {
        "gmacs": "2000 2005",
        "casal2": "2000:2005",
        "stock_synthesis": "2000 2005",
    }.items():
        own, group = (prose(texts[f"{program}/{stem}/all"]) for stem in ("periods/late", "groups"))
        assert "2000 to 2005" in own and "EVERY year" in own and years in own
        assert f"{program}/groups/all." in own and "time blocks" not in group
    assert (
        index.query("kind == 'period'")[["first_year", "last_year"]].eq([2000, 2005]).all(axis=None)
    )
    text = texts["stock_synthesis/periods/late/all"]
    short = [line.split() for line in re.findall(r"(?m)^# ([\d.]+ .*) # [LV]", text)]
    assert np.array(short, float) == pytest.approx(stock_synthesis(text)[1][1:3, :7])


def test_bins_without_data_are_marked(ground, run, tmp_path):
    rings, matrix = ground.survey(12, 1), {"first_bin": 30, "plus_group": 200}
    tables, results = ground.analyse(tmp_path, rings, matrix=matrix, covariates=[])
    texts, index = written((tables, results.settings))
    marked = np.array(index["extrapolated_bins"][0].split(), float)
    assert {30, 35, 195} <= set(marked) and not set(marked) & {*range(50, 130), 200}
    for program in ("gmacs", "casal2"):
        assert re.search(
            "EXTRAPOLATED:[^.]* 30, 35, [^.]* and 195 mm", prose(texts[f"{program}/groups/all"])
        )
    assert "size_breaks: 30 35 40 " in texts["gmacs/groups/all"]
    assert "EXTRAPOLATED" not in written(run)[0]["gmacs/groups/all"]


@pytest.mark.parametrize("flag", ["modest_misfit", "stations_ignored"])
def test_a_caution_on_a_fit_is_in_every_file(run, flag):
    tables = flagged(run, [flag])
    for changed in (
        tables,
        {name: rows for name, rows in tables.items() if "matrices" not in name},
    ):
        texts, _ = written(run, changed)
        assert len(texts) == 9 and all(flag in text for text in texts.values())


def test_casal2_has_francis_growth_at_every_size(run):
    sizes = np.linspace(40, 125, 9)
    block = casal2_block(written(run)[0]["casal2/tagging/tags"])
    own = yearly_growth(run[0]["tagging_best"].iloc[0], sizes)
    assert casal2_line(block, sizes) == pytest.approx(own, rel=1e-4)


def test_casal2_says_how_far_it_misses_a_curve(ground, run, tmp_path):
    write_tags(tmp_path, lambda start, years: 30 * years / (1 + np.exp((start - 85) / 5)))
    tagging = {"tags": {"files": "tags.csv", "methods": ["francis", "inverse_logistic"]}}
    tables = ground.analyse(tmp_path, tagging=tagging)[0]
    texts, index = written((tables, run[1]))
    row = index.set_index("program").loc["casal2"]
    growth, _ = mean_growth(tables["tagging_matrices"])
    gaps = casal2(texts["casal2/tagging/tags"], growth.index.to_numpy(float)) - growth
    assert row["status"] == "not_a_line"
    assert row["largest_gap"] == pytest.approx(gaps.abs().max(), rel=0.01)
    assert "Status: not_a_line" in texts["casal2/tagging/tags"]
    assert "stock_synthesis/tagging/tags" not in texts  # Francis's curve has a poor fit.


def test_a_groups_files_hold_the_estimate_that_they_name(run):
    fits = run[0]["growth_parameters"].set_index("method")
    choices = (("recommended", "joint", "corrected"), ("published", "mixed", "model"))
    for estimate, method, kind in choices:
        texts, _ = written(run, exports=replace(run[1].exports, estimate=estimate))
        text, fit = texts["stock_synthesis/groups/all"], fits.loc[method]
        wanted, is_fitted = [5, fit["Linf"] / 10, fit["K"], 0.12], estimate == "recommended"
        found = stock_synthesis(text)[1][:4, 2]
        assert found == pytest.approx(wanted, rel=0.02 if is_fitted else 1e-5)
        assert (f"not those of page 1, which are {fit['K']:.4g} and" in prose(text)) == is_fitted
        assert f"the {method} model (the {estimate}" in text
        growth = mean_growth(run[0]["growth_matrices"], kind)[0].to_numpy()
        assert gmacs(texts["gmacs/groups/all"]) == pytest.approx(growth, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({"exports": Exports()}, "no_known_size"),
        ({"exports": Exports(known_size=KnownSize(age=2, size={"GB": 40}))}, "no_size_for_it"),
        ({"exports": Exports(known_size=KnownSize(age=2, size=400))}, "size_beyond_Linf"),
        ({"measure": Measure(unit="pixels")}, "unknown_unit"),
    ],
)
def test_stock_synthesis_is_withheld_with_a_reason(run, settings, status):
    texts, index = written(run, **settings)
    assert set(index.query("program == 'stock_synthesis'")["status"]) == {status}
    assert len(texts) == 2 * len(SOURCES)


def test_units_follow_the_numbers(run):
    def Linf(read_as):
        files = run[0]["input_files"].assign(unit=read_as)
        texts, _ = written(run, {"input_files": files}, measure=Measure(unit="cm"))
        return stock_synthesis(texts["stock_synthesis/groups/all"])[1][1, 2]

    own = run[0]["recommended"]["Linf"][0]
    assert Linf("mm") == pytest.approx(own, rel=0.01)  # Taken as they are, and called cm.
    assert Linf("cm") == pytest.approx(own / 10, rel=0.01)  # Converted to mm on reading.


def flagged(run, flags):
    """The rings' tables, with these flags on every result, as they come back from disk."""
    names = [name for pair in list(SOURCES.values())[:3] for name in pair]
    names += ["growth_parameters", "joint_fits", "growth_at_size", "growth_trends"]
    columns = {"status": next(iter(flags), "ok"), "flags": ";".join(flags)}
    tables = {name: run[0][name].assign(**columns) for name in names}
    fits = {fit["method"]: fit for fit in tables["growth_parameters"].to_dict("records")}
    best = typed(RECOMMENDED, pd.DataFrame([{"group": "all"} | recommend(fits, 60)]))
    change = {"group": "all", "effect_low": 0.1, "effect_high": 0.2} | columns
    return tables | {
        "recommended": best,
        "period_contrasts": pd.DataFrame([change]),
        "recommended_by_data_set": pd.DataFrame(),
    }


def outputs(run, flags):
    """For each use, whether each output makes it."""
    tables = flagged(run, flags)
    files, context = written(run, tables)[0], Context(run[1], (run[0] | tables).get)
    first_page = headline.table(context)
    cells = dict(zip(first_page.groups, first_page.rows[0], strict=False))
    stems = list(SOURCES)[:3]
    return {
        Use.CURVE: [
            *(f"stock_synthesis/{stem}" in files for stem in stems),
            np.isfinite(tables["recommended"]["K"][0]),
            cells.get("Recommended", MISSING) != MISSING,
            "Published method" in cells,
            bool(at_covariates(context, "covariate_effects")),
        ],
        Use.MATRIX: [
            *(f"{program}/{stem}" in files for program in ("gmacs", "casal2") for stem in stems),
            headline.GROWTH in cells,
            usable(context, "all", "corrected")["probability"].notna().any(),
        ],
        Use.VERDICT: [bool(findings(context))],
    }


def test_a_further_flag_restores_nothing_and_every_output_agrees(run):
    """Since `allows` is false once any flag says so, to agree with it is to restore nothing."""
    rng, names = np.random.default_rng(0), [*RULES_OUT, "one_yet_to_come"]
    for flags in ([], *([first, *map(str, rng.choice(names, rng.integers(3)))] for first in names)):
        for use, made in outputs(run, flags).items():
            assert set(made) == {all(allows(flag, use) for flag in flags)}, (use, flags, made)


@pytest.mark.parametrize(
    ("flag", "has_matrix"),
    [
        *[("slope_out_of_range", True), ("swayed_by_suspects", True), ("poor_fit", True)],
        *[("growth_swayed", False), ("one_yet_to_come", False)],
    ],
)
def test_a_file_is_withheld_only_for_a_fault_of_what_it_holds(run, flag, has_matrix):
    texts, index = written(run, flagged(run, ["few_stations", flag]))
    assert ("gmacs/groups/all" in texts) == ("casal2/groups/all" in texts) == has_matrix
    assert "stock_synthesis/groups/all" not in texts
    assert flag in index["flags"][0].split(";")
    assert has_matrix or index["status"][0] == flag


def test_steady_growth_keeps_its_matrix_though_a_suspect_sways_its_asymptote(ground, tmp_path):
    rng = np.random.default_rng(1)
    rate, heights = rng.normal(20, 2, 150), [rng.uniform(45, 60, 150)]
    for _ in range(4):
        heights.append(heights[-1] + rate - 0.005 * heights[-1] + rng.normal(0, 1, 150))
    heights = np.transpose(heights)
    heights[0, -1] -= 14
    shell, ring = np.indices(heights.shape).reshape(2, -1)
    rings = pd.DataFrame(
        {"shell": shell, "ring": ring + 1, "height": heights.ravel(), "year": 2001}
    )
    tables, results = ground.analyse(tmp_path, rings, covariates=[], exports=KNOWN)
    assert tables["without_suspects"]["swayed"].all()
    assert set(written((tables, results.settings))[0]) == {"gmacs/groups/all", "casal2/groups/all"}


def test_names_stay_in_comments_and_simulated_data_says_so(run):
    name = "../Île\n9 9 9\r!include x /* {\u2028@model " + "x" * 300
    tables = ("area_parameters", "area_matrices")
    texts, _ = written(run, {own: run[0][own].assign(area=name) for own in tables}, simulated=True)
    plain, _ = written(run)
    for (path, text), usual in zip(texts.items(), plain.values(), strict=True):
        assert re.fullmatch(r"[\w/-]+", path, re.ASCII)
        assert not re.search(r"[{}\r\u2028]|/\*", text)
        assert "SIMULATED" in text and "SIMULATED" not in usual
        differ = [new for new, old in zip(words(text), words(usual), strict=True) if new != old]
        assert all(re.fullmatch(r"growth_\w+", label, re.ASCII) for label in differ)


@pytest.mark.parametrize("size", [0, -4, {"GB": 0}])
def test_a_known_size_must_be_positive(size):
    config = {"tagging": {"t": {"files": "t.csv"}}}
    with pytest.raises(InputError, match="known_size"):
        resolve_config(config | {"exports": {"known_size": {"age": 2, "size": size}}})


@pytest.mark.parametrize("methods", [["naive"], ["year"], ["mixed"]])
def test_groups_without_a_fit_and_any_methods_are_listed(ground, tmp_path, methods):
    rings = ground.survey(12, 4)
    rings["region"] = np.where(rings["shell"] < 5, "few", "many")
    (tmp_path / "a.csv").write_text("area,group,depth\nA,few,60\nA,many,60\n")
    config = {"areas": {"files": "a.csv"}, "periods": {"late": [2000, 2005], "none": [1, 2]}}
    tables, results = ground.analyse(tmp_path, rings, methods=methods, exports=KNOWN, **config)
    texts, index = written((tables, results.settings))
    assert len(index) == 3 * 2 * 4
    assert "gmacs/groups/many" in texts and not any("few" in path for path in texts)
    assert index.loc[index["file"].isna(), "remedy"].notna().all()
    assert not any(re.search(r"\bnan\b", text) for text in texts.values())
