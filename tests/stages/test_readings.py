import numpy as np
import pandas as pd
import pytest
from reading.lab import configured

from annuli.core.tables import conformed, labelled
from annuli.report.context import Context
from annuli.report.document import Document, walk
from annuli.stages import back_calculation, readers
from annuli.stages.back_calculation import section as of_radii
from annuli.stages.back_calculation.results import fits_by_method
from annuli.stages.group import Group
from annuli.stages.readers import section as of_readers
from annuli.survey.loading import load_survey

TABLES = (*readers.TABLES, *back_calculation.TABLES)


def fish(count, K=0.3):
    rng, rows = np.random.default_rng(1), []
    for number in range(count):
        lengths = rng.normal(400, 30) * -np.expm1(-K * np.arange(1, rng.integers(5, 9)))
        radii = (lengths + rng.normal(0, 0.2, len(lengths))) / rng.normal(40, 1)
        caught = {"id": number, "reading": "A", "lencap": lengths[-1], "radcap": radii[-1]}
        rows.append(caught | {f"rad{n}": radius for n, radius in enumerate(radii[:-1], 1)})
    return pd.DataFrame(rows)


def said(folder, table, **settings):
    """Page 1 and the sections as text, once every table has proved to be as declared."""
    settings = configured(folder, table, {"cleaning": {"min_height": 0}}, **settings)
    survey = load_survey(folder, settings)
    survey.rings.to_parquet(folder / "rings.parquet")
    group = Group({"filter": {}}, settings, "", str(folder / "rings.parquet"))
    tables = survey.tables | labelled(fits_by_method(group), "group", "all")
    tables = {s.name: conformed(s, tables.get(s.name)) for s in TABLES}
    fit = pd.DataFrame([{"group": "all", "method": "mixed", "K": 0.3, "status": "ok"}])
    tables |= {"recommended": fit, "growth_parameters": fit}
    context = Context(settings, (tables | {"accounting": survey.accounting}).get)
    made = [of_readers.contribution(context), of_radii.contribution(context)]
    blocks = [[own.warnings, *(part.blocks for part in own.parts)] for own in made]
    document = Document("", blocks, elsewhere={"accounting": None})
    return "".join(node for node in walk(document) if isinstance(node, str))


def test_nothing_is_said_unless_asked_for(tmp_path):
    assert said(tmp_path, fish(10)) == ""


def test_disagreement_that_costs_many_animals_is_warned_of(tmp_path):
    first = fish(20)
    second = first[:10].assign(reading="B")
    second.loc[:4, second.columns.str.fullmatch("rad[3-9]")] = np.nan
    text = said(tmp_path, pd.concat([first, second]), readers="mean")
    assert "25% of the shells were set aside" in text
    assert "agree in 50.0% of those" in text


def test_one_reader_gives_no_agreement(tmp_path):
    assert "agreement is unknown" in said(tmp_path, fish(10), readers="A")


@pytest.mark.parametrize(("K", "is_hidden"), [(0.3, False), (0.03, True)])
def test_no_asymptote_far_beyond_the_data_is_shown(tmp_path, K, is_hidden):
    text = said(tmp_path, fish(40, K), back_calculation={"method": "dahl_lea"})
    assert ("Other ways to back-calculate" in text) != is_hidden
    assert ("far beyond the data" in text) == is_hidden


def test_too_few_animals_for_a_relation_or_a_fit(tmp_path):
    text = said(tmp_path, fish(2), back_calculation={"method": "dahl_lea"})
    assert "Back-calculation" in text and "Other ways" not in text
