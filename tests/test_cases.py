"""The simulated inputs in `cases/`: each is noticed, and its advice gives the right result."""

import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
import yaml
from pytest import approx
from stages.in_memory import run_stages

from annuli.commands.checking import inspect_folder
from annuli.core.config import load_config
from annuli.core.settings.building import settings_of
from annuli.stages.length_at_age import results as length_at_age
from annuli.stages.stage import DataSet
from annuli.stages.tagging import results as tagging
from annuli.survey.loading import load_survey


class Case:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "config.yaml"
        self.set(bootstrap=0)

    @property
    def settings(self):
        return settings_of(load_config(self.file))

    def set(self, *path, **changes):
        section = config = yaml.safe_load(self.file.read_text())
        for key in path:
            section = section[key]
        section.update(changes)
        self._said = None
        self.file.write_text(yaml.safe_dump(config))

    def said(self):
        """The problems that `annuli check` lists."""
        if self._said is None:
            text = inspect_folder(self.folder)[0]
            self._said = "\n".join(re.findall(r"^(?:warning|error): .*(?:\n  .*)*", text, re.M))
        return self._said

    def follow(self, *path, about=""):
        """Make the last setting that the advice spells out."""
        spelled = re.findall(r"`(\w+: [^`]*)`", self.said())
        self.set(*path, **yaml.safe_load([own for own in spelled if about in own][-1]))

    def rings(self, *methods):
        """The tables of the run."""
        settings = replace(self.settings, methods=tuple({"mixed", *methods}))
        survey = load_survey(self.folder, settings)
        return run_stages(self.folder, survey.increments, settings, survey.rings)[0]

    def fit(self, method="mixed"):
        """That of the first group."""
        fits = self.rings(method)["growth_parameters"]
        return fits[fits["method"] == method].iloc[0]

    def tables(self, stage, name):
        stages = {"length_at_age": length_at_age, "tagging": tagging}
        return stages[stage].fit_data_set(DataSet(self.folder, name, self.settings))

    def first(self, stage, name):
        return self.tables(stage, name)[stage].iloc[0]


@pytest.fixture
def case(shared, tmp_path, request):
    name = request.node.name.removeprefix("test_").replace("_", "-")
    folder = tmp_path / name
    shutil.copytree(shared / "cases" / name, folder, copy_function=shutil.copyfile)
    return Case(folder)


def printed(value):
    return approx(value, abs=0.0005)


def test_ring_zero(case):
    tables = case.rings("joint")
    assert "Ring 0" in case.said() and set(tables["growth_parameters"]["status"]) == {"poor_fit"}
    assert pd.isna(tables["recommended"]["K"].item())
    assert set(tables["growth_at_size"]["growth"].notna()) == {True}
    assert "cleaning.min_height: 10" in tables["recommended"]["remedy"].item()
    case.follow("rings")
    assert list(case.fit()[["K", "status"]]) == [printed(0.146), "ok"]


def test_zero_padded_increments(case):
    case.follow("rings", about="missing")
    assert not case.said() and case.fit()["K"] == printed(0.405)


def test_first_column_missed(case):
    assert "`Size (mm) at yr 1`" in case.said()
    case.follow("rings", "columns")
    assert not case.said() and case.fit()["n_increments"] == 165


def test_dated_increments(case):
    case.follow("rings", "columns", about="growth_year")
    assert not case.said() and case.fit()["n_increments"] == 165


def test_blank_ring(case):
    assert re.match(r"warning: .*row 50.*set aside", case.said())
    assert case.fit()["n_shells"] == 12


def test_two_readers(case):
    assert "set `readers`" in case.said()
    case.set("rings", columns={"reader": "reader"}, readers="A")
    assert not case.said()
    assert list(case.fit()[["n_shells", "se_K"]]) == [30, approx(0.0067, abs=0.00005)]


def test_months_as_years(case):
    assert re.match("error: .*months", case.said()) and "control" not in case.said()
    case.follow("tagging", "months", about="per_file")
    assert not case.said() and case.first("tagging", "months")["K"] == printed(0.285)


def test_placeholder_date(case):
    assert "placeholder.csv, row 5," in case.said() and "control" not in case.said()
    assert case.first("tagging", "placeholder")["status"] == "swayed_by_suspects"
    case.set("tagging", "placeholder", missing={"released": "1900-01-01"})
    assert case.first("tagging", "placeholder")["K"] == printed(0.278)


def test_two_date_orders(case):
    assert re.match("error: .*order", case.said())
    case.set("tagging", "t", date_order="ymd")
    assert list(case.tables("tagging", "t")["tagging"]["K"]) == approx([0.3, 0.3], abs=0.03)


def test_one_file_in_cm(case):
    assert "control" not in case.said()
    case.follow("length_at_age", "ages", about="ages_2021")
    case.follow("tagging", "tags", about="tags_2021")
    assert not case.said()
    assert case.first("length_at_age", "ages")["K"] == printed(0.314)
    assert case.first("tagging", "tags")["Linf"] == approx(152, abs=0.5)


def test_file_twice(case):
    assert "duplicate" in case.said() and "control" not in case.said()
    assert case.first("length_at_age", "ages")["n"] == 40


def test_part_of_a_year(case):
    fits = case.tables("length_at_age", "farm")["length_at_age"].set_index("curve")
    assert "ok" not in set(fits["status"]) and fits.loc[["somers", "pauly"], "Linf"].isna().all()


def test_linear_growth(case):
    assert re.search(r"rows (\d+, ){9}\d+ and 340 more", case.said())
    tables = case.tables("tagging", "t")
    fits = pd.concat([tables["tagging"], tables["tagging_best"]]).dropna(subset="Linf")
    assert set(fits["status"]) == {"asymptote_extrapolated"}


def test_false_no_asymptote(case):
    fit = case.fit("reading_error")
    assert fit["status"] == "ok" and abs(fit["K"] - 0.135) < 2 * fit["se_K"]


def test_last_annuli_advice(case):
    for ring_is_age in (True, False):
        case.set("rings", ring_is_age=ring_is_age)
        tables = case.rings()
        assert tables["growth_parameters"]["K"].iloc[0] == printed(0.440)
        assert tables["lee"]["verdict"].iloc[0] not in ("lee", "reverse")
        advice = " ".join(tables["lee"]["remedy"].fillna(""))
        assert not re.search("last annul|not recorded", advice.lower()), advice


def test_many_groups(case):
    assert not case.said()
    case.set(groups={"g": {"region": "Species number 3"}})
    fit = case.fit()
    assert fit["status"] == "perfect_correlation"
    assert not re.search("reading[_-]error", fit["remedy"])


def test_override_keeps_text(case):
    case.file.write_text(case.file.read_text() + (case.folder / "other.yaml").read_text())
    assert case.fit()["n_shells"] == 15


def assert_newest_year_is_good(case):
    """Three cases are one survey, in which 2021 grew 40% more, with a fault each."""
    assert not re.sub(r"warning: Increments more than(.|\n  |\n)*", "", case.said())
    case.set(groups={"MA": {"region": ["MA", "MAB"]}})
    tables = case.rings()
    newest = tables["growth_trends"].iloc[0][["newest_year", "newest_difference", "newest_verdict"]]
    assert tables["growth_parameters"]["n_shells"].iloc[0] == 210
    assert list(newest) == [2021, approx(0.42, abs=0.05), "good"]


def test_region_renamed(case):
    assert re.search("60 shells.*2022.*GBK.*MAB", case.said())
    case.set(groups={"GB": {"region": ["GB", "GBK"]}, "MA": {"region": ["MA", "MAB"]}})
    assert_newest_year_is_good(case)


def test_stale_year(case):
    assert re.search("rings_2022.csv.*'year'.*2022.*2021", case.said())
    assert re.search("stations_2022.csv.*'year'", case.said())
    path = case.folder / "data/raw/rings_2022.csv"
    pd.read_csv(path).assign(year=2022).to_csv(path, index=False)
    case.set()
    assert_newest_year_is_good(case)


def test_edge_no_longer_measured(case):
    case.follow("rings", about="rings_2022.csv")
    assert_newest_year_is_good(case)


def test_poor_year_called_edge(case):
    assert "edge" not in case.said()


def station_predictions(case):
    return list(case.rings("station")["predictions"].query("method == 'station'")["Linf"])


def test_depth_zero(case):
    assert "5 rows" in case.said() and "sign" not in case.said()
    case.follow("stations", about="missing")
    assert station_predictions(case) == approx([157, 141], abs=1)


def test_lat_lon_swapped(case):
    assert re.search("stations_2022.csv.*swapped with `longitude`", case.said())
    case.follow("stations")
    assert not case.said() and station_predictions(case) == approx([156, 145], abs=1)


def test_length_type_changed(case):
    case.follow("length_at_age", "fish", about="length_type")
    fits = case.tables("length_at_age", "fish")["length_at_age"]
    assert not case.said() and fits["Linf"].min() == approx(442, abs=8)


def test_two_cruises(case):
    assert "`station: [cruise, station]`" in case.said() and "keep" not in case.said()
    for section in ("rings", "stations"):
        case.set(section, columns={"station": ["cruise", "station"]})
    assert not case.said() and case.fit()["K"] == printed(0.401)


def test_first_rings_lost(case):
    assert "fewer rings than years" in case.said()
    case.follow("rings", about="first_rings_lost")
    tables = case.rings("year", "joint")
    fit, years = tables["recommended"].iloc[0], tables["growth_index"].set_index("growth_year")
    assert fit["K_low"] < 0.280 < fit["K_high"] and fit["Linf"] == approx(150.2, rel=0.01)
    assert years.loc[2016, "effect"] == approx(-0.26, abs=0.015)
    lost = load_survey(case.folder, case.settings).increments[["start", "end", "growth_year"]]
    case.set("rings", columns={"age_at_capture": ""})
    assert lost.equals(load_survey(case.folder, case.settings).increments[lost.columns])


def curve(case, group="all"):
    fits = case.tables("length_at_age", "fish")["length_at_age"].set_index("group")
    return list(fits.loc[group, ["K", "Linf"]])


def test_plus_group(case):
    assert re.search("`PlusGr`.*plus group", case.said())
    case.follow("length_at_age", "fish")
    assert not case.said() and curve(case) == approx([0.183, 447], rel=0.06)


def test_unsexed(case):
    assert "cut by size" in case.said()
    case.follow("length_at_age", "fish")
    assert not case.said() and curve(case, "F") == approx([0.199, 605], rel=0.03)


def test_repeated_ids(case):
    assert "`specimen_id`" in case.said() and case.first("length_at_age", "fish")["n"] == 400


def test_unit_by_row(case):
    assert "empty" not in case.said()
    case.follow("length_at_age", "fish")
    assert not case.said() and curve(case) == [printed(0.162), approx(1027, abs=0.5)]


def test_stacked_records(case):
    assert not case.said() and curve(case) == [printed(0.162), approx(1027, abs=0.5)]


def test_year_rows(case):
    assert list(case.fit()[["K", "Linf"]]) == [printed(0.120), approx(108.9, abs=0.05)]


def test_sheet_per_visit(case):
    for form in ({}, {"per_file": {}, "date_from_name": True}):
        case.set("tagging", "mussels", **form, methods=["fabens"])
        fit = case.first("tagging", "mussels")
        assert list(fit[["K", "Linf"]]) == [printed(0.306), approx(89.2, abs=0.05)]


def test_station_ids_rounded(case):
    assert re.match("warning: .*'station'.*spreadsheet has rounded", case.said())


def test_length_stratified(case):
    fit = case.tables("length_at_age", "fish")["recommended_by_data_set"].iloc[0]
    assert (fit["K"], fit["Linf"]) == approx((0.244, 603), rel=0.01)
    assert fit["n"] == 851 and not case.said()
    file = case.folder / "data/raw/ages.csv"
    pd.read_csv(file).drop(columns="raising_factor").to_csv(file, index=False)
    case.set()
    assert "15 animals were aged in each length class of 10" in case.said()
