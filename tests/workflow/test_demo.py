"""`annuli init --demo` and `snakemake`, as a new user runs them, with a shorter bootstrap."""

import re
from itertools import product

import frictionless
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from report.browser import visit
from report.extracting import pdf_pages, text_of
from workflow.analysis_folder import Folder

from annuli import fit_increments
from annuli.core.config import load_config, resolve_config
from annuli.core.installed import ROOT
from annuli.core.settings.building import settings_of
from annuli.simulation import survey as demo_survey
from annuli.simulation.survey import (
    EFFECT_PER_DEGREE,
    FALSE_RING_RATE,
    MISSED_RING_RATE,
    READING_SD,
    STOCKS,
    simulate_survey,
)
from annuli.stages.catalogue import table_specs
from annuli.survey.groups import select
from annuli.survey.loading import load_survey

GROUPS = {
    "GB": {"region": "GB"},
    "GB_open": {"region": "GB", "status": "open"},
    "GB_closed": {"region": "GB", "status": "closed"},
    "MA": {"region": "MA"},
}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = Folder.init(tmp_path_factory.mktemp("demo") / "año 2007", "--demo")
    config = (folder / "config.yaml").read_text("utf-8")
    (folder / "config.yaml").write_text(config.replace("bootstrap: 999", "bootstrap: 199"), "utf-8")
    return folder, folder.jobs_and_output(fresh=True)[1]


@pytest.fixture(scope="module")
def demo(first_run):
    return first_run[0]


@pytest.fixture(scope="module")
def truth():
    return simulate_survey()


@pytest.fixture(scope="module")
def fits(demo):
    return demo.table("growth_parameters").set_index(["method", "group"]).sort_index()


def test_the_checkouts_data_is_what_the_generator_writes(demo):
    assert demo.contents("data/raw/*") == Folder(ROOT).contents("data/raw/*")


def test_the_simulated_truth_follows_the_paper(truth):
    shells = truth.shells
    for stock in STOCKS:
        own = select(shells, {"region": stock.region, "status": stock.status})
        assert (own["K"].mean(), own["Linf"].mean()) == approx((stock.K, stock.Linf), rel=0.02)
        assert (own["K"].std(), own["Linf"].std()) == approx((stock.sd_K, stock.sd_Linf), rel=0.1)


@pytest.mark.parametrize("group", GROUPS)
def test_the_recommended_estimate_recovers_the_truth_and_depth_is_selected(
    demo, fits, truth, group
):
    shells = select(truth.shells, GROUPS[group])
    assert set(fits.xs(group, level="group")["status"]) == {"ok"}
    advised = demo.table("recommended").set_index("group").loc[group]
    assert advised["method"] == "joint"
    assert advised["K"] == approx(shells["K"].mean(), rel=0.05)
    assert advised["Linf"] == approx(shells["Linf"].mean(), rel=0.02)
    found = fits.loc["joint", group]
    assert found["reading_sd"] == approx(READING_SD, rel=0.15)
    assert found["false_ring_rate"] == approx(FALSE_RING_RATE, abs=0.015)
    assert found["missed_ring_rate"] == approx(MISSED_RING_RATE, abs=0.015)
    chosen = demo.table("model_selection").query("selected and group == @group")
    assert [terms.split("+")[0] for terms in chosen["intercept_terms"]] == ["depth"] * 3


def test_without_misread_rings_or_year_effects_the_published_method_recovers_it(
    monkeypatch, tmp_path
):
    for name in ("FALSE_RING_RATE", "MISSED_RING_RATE"):
        monkeypatch.setattr(demo_survey, name, 0)
    for name in ("EFFECT_PER_DEGREE", "OTHER_EFFECTS_SD"):
        monkeypatch.setattr(demo_survey, name, 0)
    survey = simulate_survey()
    survey.rings.to_csv(tmp_path / "rings.csv", index=False)
    survey.stations.to_csv(tmp_path / "stations.csv", index=False)
    files = {"rings": {"files": "rings.csv", "last_is_edge": False}}
    config = resolve_config(files | {"stations": {"files": "stations.csv"}})
    increments = load_survey(tmp_path, settings_of(config)).increments
    for wanted, station in product(GROUPS.values(), (None, "station_key")):
        fit, shells = (
            fit_increments(select(increments, wanted), station=station),
            select(survey.shells, wanted),
        )
        assert fit.status == "ok"
        assert approx(shells["K"].mean(), rel=0.05) == fit.K
        assert fit.Linf == approx(shells["Linf"].mean(), rel=0.02)


def test_the_effect_of_temperature_is_found_and_no_trend(demo):
    effects = demo.table("environment_effects")
    assert set(effects["verdict"]) == {"positive"}
    assert (effects["low"] < EFFECT_PER_DEGREE).all() and (
        effects["high"] > EFFECT_PER_DEGREE
    ).all()
    assert set(demo.table("growth_trends")["trend_verdict"]) == {"no_clear_trend"}


def test_the_run_ends_with_the_estimates(first_run):
    lines = first_run[1].splitlines()
    last_job = max(place for place, line in enumerate(lines) if "steps (100%) done" in line)
    assert len(lines) - last_job <= 40
    row = next(line for line in lines if line.startswith("Mid-Atlantic"))
    best, at_size = (first_run[0].table(own).iloc[-1] for own in ("recommended", "growth_at_size"))
    assert row.split()[1] == f"{best['K']:.3f}"
    assert row.split()[-1] == f"{at_size['growth']:.1f}"
    assert "warnings" in first_run[1] and "reports/report.html" in "".join(lines[-4:])


def test_every_measurement_is_used_or_excluded(demo, fits):
    increments = demo.table("data/processed/increments.csv")
    excluded = demo.table("data/processed/exclusions.csv")
    used = {*zip(increments["file"], increments["row"], strict=True)}
    used |= {*zip(increments["file"], increments["end_row"], strict=True)}
    rows = [
        (name, row)
        for name, content in demo.contents("data/raw/rings_*", "data/raw/second_*").items()
        for row in range(2, content.count(b"\n") + 1)
    ]
    assert sorted([*used, *zip(excluded["file"], excluded["row"], strict=True)]) == sorted(rows)
    assert (increments["shell"].nunique(), len(increments)) == approx((6600, 24000), rel=0.05)
    again = fit_increments(increments[increments["region"] == "MA"])
    assert approx(fits.loc["mixed", "MA"]["K"], rel=1e-8) == again.K


def test_the_matrices_have_the_configured_bins_and_agree(demo):
    for group, last in {"GB": 145, "GB_open": 145, "GB_closed": 145, "MA": 130}.items():
        empirical, model = (
            pd.read_csv(demo / f"reports/matrices/{group}_{kind}.csv", index_col=0)
            for kind in ("empirical", "model")
        )
        assert list(model.index) == list(range(40, last + 1, 5))
        assert [*empirical.sum(), *model.sum()] == approx(np.ones(2 * len(model)))
        assert list(model.index @ model) == approx(list(model.index @ empirical), abs=1)


def test_closed_areas_are_found_to_grow_larger(demo):
    (found,) = demo.table("contrasts").to_dict("records")
    assert (found["basis"], found["larger"]) == ("bootstrap", "GB_closed")
    assert found["Linf_low"] < 147.8 - 136.3 < found["Linf_high"]


def test_lees_phenomenon_is_found_only_where_it_was_simulated(demo):
    verdicts = demo.table("lee").set_index("group")["verdict"]
    assert verdicts["GB_open"] == "lee"
    assert set(verdicts[["GB_closed", "MA"]]) <= {"none", "cannot_tell"}


def test_every_optional_stage_has_results(demo):
    for name in ("length_at_age", "tagging"):
        assert (demo.table(name)["status"] == "ok").sum() >= 3
    names = table_specs(settings_of(load_config(demo / "config.yaml")))
    assert {path.stem for path in (demo / "reports/tables").iterdir()} == set(names)


@pytest.mark.parametrize("suffix", ["html", "pdf", "docx"])
def test_each_format_holds_the_tables_numbers(demo, fits, suffix):
    text, more = (
        " ".join(text_of(demo / "reports" / name).split())
        for name in (f"report.{suffix}", "supplement.html")
    )
    advised = set(demo.table("recommended")["method"])
    for (method, _), fit in fits.iterrows():
        own = text if method in {"mixed", *advised} else more
        assert f"{fit['K']:.3f}" in own and f"{fit['Linf']:.1f}" in own
    bics = demo.table("model_selection").query("selected and method == 'mixed'")["bic"]
    assert [f"{bic:,.0f}" in text for bic in bics] == [True] * len(GROUPS)
    last_row = pd.read_csv(demo / "reports/matrices/GB_model.csv", index_col=0).iloc[-1]
    assert " ".join(f"{value:.2f}" for value in last_row[-4:]) in more
    assert "is simulated" in text and "199 times" in more
    assert not re.search(r"\b(nan|NaN|inf|<NA>)\b", text + more)


def test_the_first_page_holds_the_estimates(demo, fits):
    page, *rest = pdf_pages(demo / "reports/report.pdf")
    sizes = [*fits.loc["mixed"]["Linf"], *demo.table("recommended")["Linf"]]
    assert all(f"{Linf:.1f}" in page for Linf in sizes)
    assert all(topic in page for topic in ("Contrasts", "Covariates", "What changed"))
    assert page.count("Warning") <= 3 and len(rest) < 22


def test_the_pdf_can_be_handed_in_alone(demo):
    body, _, annex = text_of(demo / "reports/report.pdf").rpartition("Annex A. Provenance")
    more = text_of(demo / "reports/supplement.pdf")
    assert not re.search(r"\.csv|\.html|reports/|columns\.", body) and "lee.csv" in annex
    assert "columns.station" in more
    cited = set(re.findall(r"(?:Table|Figure) S-\d+", body))
    assert cited and all(f"{item}. " in more for item in cited)
    for group in GROUPS:
        last_row = pd.read_csv(demo / f"reports/matrices/{group}_corrected.csv").iloc[-1]
        assert " ".join(f"{value:.2f}" for value in last_row[-3:]) in body
    assert "S-" not in body.partition("Contents")[0]
    for name in ("report", "supplement"):
        assert b"pdfuaid:part" in (demo / f"reports/{name}.pdf").read_bytes()


def test_the_report_and_its_supplement_link_to_each_other(demo):
    pages = {
        n: (demo / "reports" / n).read_text("utf-8") for n in ("report.html", "supplement.html")
    }
    for name, page in pages.items():
        links = re.findall(r'href="(\w+\.html)?#(\w+)"', page)
        assert all(f'href="{other}' in page for other in pages if other != name)
        assert links and all(f'id="{anchor}"' in pages[file or name] for file, anchor in links)
    assert "reports/supplement.html" in (demo / "reports/provenance.json").read_text("utf-8")


@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_loads_offline_and_fits_the_screen(demo, width):
    seen = visit(demo / "reports/report.html", width)
    assert (list(seen.requests), list(seen.errors)) == ([], [])
    assert not seen.overflow


def test_the_workbook_holds_the_same_numbers(demo):
    sheet = openpyxl.load_workbook(demo / "reports/tables.xlsx", read_only=True)[
        "growth_parameters"
    ]
    assert [row[2] for row in sheet.values][1:] == approx(
        list(demo.table("growth_parameters")["K"])
    )


def test_the_data_package_passes_its_validator(demo):
    assert frictionless.validate(str(demo / "reports/datapackage.json")).valid


def test_an_export_is_a_target(demo):
    name = "reports/exports/gmacs/groups/MA.ctl"
    before = demo.contents(name)
    assert set(demo.snakemake(name)) <= {"write_file"}
    assert demo.contents(name) == before != {}


def test_a_second_run_does_nothing_and_the_run_verifies(demo):
    assert not demo.snakemake()
    assert demo.annuli("verify").returncode == 0


def test_check_describes_the_input_and_lists_suspects(demo):
    done = demo.annuli("check")
    assert done.returncode == 0
    assert all(
        words in done.stdout for words in ("rings_2007.csv", "tags.csv", "from the fit", "0 errors")
    )


def test_init_overwrites_nothing(demo):
    before = demo.contents("config.yaml")
    done = demo.annuli("init", ".")
    assert done.returncode == 1 and "error: config.yaml" in done.stdout
    assert demo.contents("config.yaml") == before
