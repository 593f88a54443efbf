from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli import diagnose_lee, fit_reading_error
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import labelled
from annuli.models.lee.comparison import YearSpread
from annuli.report.context import Context
from annuli.report.document import Document, Figure, walk
from annuli.simulation.rings import (
    KNOWN_AGES,
    Reader,
    misread,
    simulate_rings,
)
from annuli.stages.lee.figures import draw
from annuli.stages.lee.results import allowing_for_false_rings, lee_tables
from annuli.stages.lee.section import section

SETTINGS = settings_of(resolve_config({"rings": {"files": "rings.csv", "last_is_edge": False}}))
NOTHING = replace(KNOWN_AGES, recorded_from=np.inf)
GROUPS = {
    "fished": replace(KNOWN_AGES, shells=800, fishing=0.6, surveys=5),
    "closed": replace(KNOWN_AGES, shells=8000),
    "few": replace(KNOWN_AGES, shells=5),
    "empty": NOTHING,
}


def stage(sample, known):
    rings = simulate_rings(sample, 0).rings
    after = rings.groupby("shell")[["height", "is_last"]].shift(-1).dropna()
    start = rings["height"][after.index]
    increments = after.assign(start=start, increment=after["height"] - start)
    return lee_tables(rings, increments[start >= 40], ring_is_age=known)


@pytest.mark.parametrize(
    ("known", "figures"), [(True, ["lee_by_age", "lee_curves"]), (False, ["lee_by_size"])]
)
def test_the_report_gives_each_groups_verdict(known, figures):
    parts = {name: stage(sample, known) for name, sample in GROUPS.items()}
    joined = {
        key: pd.concat([own[key].assign(group=name) for name, own in parts.items()])
        for key in ("lee", "lee_by_age", "lee_fits", "lee_by_size")
    }
    assert joined["lee"]["verdict"].tolist() == ["lee", "none", "cannot_tell", "cannot_tell"]
    context = Context(SETTINGS, joined.get, drawn=figures)
    nodes = list(walk(Document("", [section(context)])))
    assert [node.label for node in nodes if isinstance(node, Figure)] == figures
    assert [drawing.name for drawing in draw(context)] == figures
    text = "".join(node for node in nodes if isinstance(node, str))
    assert "fished. Shorter-lived shells grew" in text
    assert "For closed, growth from different calendar years" in text
    assert text.count("The curve through the last annuli suffers less") == known


def test_tables_have_the_same_columns_whatever_the_data():
    runs = [stage(sample, known) for sample in (NOTHING, KNOWN_AGES) for known in (True, False)]
    layouts = [{key: list(table) for key, table in own.items()} for own in runs]
    assert all(layout == layouts[0] for layout in layouts)


def test_a_run_without_rings_has_no_section_or_figure():
    context = Context(SETTINGS, lambda name: None)
    assert (section(context).blocks, list(draw(context))) == ((), [])


def test_no_curve_is_advised_without_a_verdict():
    tables = stage(replace(KNOWN_AGES, shells=60), known=True)
    assert tables["lee"]["verdict"].item() == "cannot_tell"
    assert not tables["lee_fits"]["preferred"].any()
    context = Context(SETTINGS, labelled(tables, "group", "few").get)
    nodes = walk(Document("", [section(context)]))
    assert "suffer" not in "".join(node for node in nodes if isinstance(node, str))


@pytest.mark.parametrize(("n", "status"), [(60, "imprecise"), (3000, "ok")])
def test_first_rings_with_a_natural_lower_bound_are_not_called_cut(n, status):
    rng = np.random.default_rng(0)
    Linf, first = rng.normal(140, 14, (n, 1)), rng.uniform(45, 95, (n, 1))
    heights = Linf - (Linf - first) * np.exp(-0.45 * np.arange(8)) + rng.normal(0, 0.5, (n, 8))
    shell, ring = np.nonzero(np.arange(8) < rng.integers(2, 9, (n, 1)))
    rings = pd.DataFrame({"shell": shell, "ring": ring + 1, "height": heights[shell, ring]})
    assert diagnose_lee(rings, ring_is_age=False).status == status


@pytest.mark.parametrize("known", [True, False])
def test_dates_stop_good_and_poor_years_from_passing_for_selection(known):
    increments = pd.DataFrame({"start": [1.0], "increment": [1.0], "is_last": [True]})

    def alarms(surveys, columns, years=None):
        sample = replace(KNOWN_AGES, sd_year=0.1, surveys=surveys, shells=1000 // surveys)
        samples = (simulate_rings(sample, seed).rings for seed in range(8))
        tables = [
            lee_tables(rings.drop(columns=columns), increments, ring_is_age=known, years=years)
            for rings in samples
        ]
        return pd.concat(own["lee"] for own in tables)

    assert alarms(1, ["growth_year"])["verdict"].isin(["lee", "reverse"]).sum() >= 2
    assert set(alarms(1, [], YearSpread(0.1, 0))["status"]) == {"years_mixed"}
    assert alarms(7, ["year"])["same_year"].all()


@pytest.mark.parametrize(
    ("fishing", "false_rate", "verdict"), [(0, 0.1, "cannot_tell"), (1.5, 0.03, "lee")]
)
def test_false_rings_do_not_pass_for_selection_nor_hide_it(fishing, false_rate, verdict):
    rng = np.random.default_rng(0)
    true = simulate_rings(replace(KNOWN_AGES, shells=2000, fishing=fishing), rng).increments
    read = misread(true.drop(columns="growth_year"), Reader(false_rate=false_rate), rng)
    ends = read.assign(start=read["end"], ring=read["ring"] + 1)
    rings = pd.concat([read.drop_duplicates("shell"), ends]).rename(columns={"start": "height"})
    tables = lee_tables(rings[["shell", "ring", "height"]], read, ring_is_age=True)
    rate = fit_reading_error(read).false_ring_rate
    tables["joint_fits"] = pd.DataFrame({"false_ring_rate": [rate]})
    assert tables["lee"]["verdict"].item() == "lee"
    found = allowing_for_false_rings(labelled(tables, "group", "all"))
    assert found["lee"]["verdict"].item() == verdict
    assert found["lee_fits"]["preferred"].any() == (verdict == "lee")
