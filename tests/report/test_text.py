import re
import zipfile

import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader
from pytest import approx
from report.analysis import documents, report, run
from report.extracting import W, docx_part, text_of

from annuli.commands.cli import start_folder
from annuli.core.config import load_config, resolve_config
from annuli.core.problems import InputError
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.reading.markdown import read_text, text_images
from annuli.report.author import AuthorsText, check_text
from annuli.report.context import Context
from annuli.report.document import Section, labels, plain, targets, walk
from annuli.report.render.formats import FORMATS, render
from annuli.stages.catalogue import table_specs
from annuli.stages.placeholders import Cells

ALL = {"only": "all"}
SPECS = table_specs()
LINF = "{{ tagging.bay.1.all.fabens.Linf }}"
EVERYTHING = r"""# What it means

*Slow* <script>alert(1)</script> #read("tags.csv") for $5 or $6, `{{ kept }}`; see
[](#table:mine), [](#figure:shell), [](#equation:line), [](#section:tagging) and
[the survey](https://example.org/a?b=1&c=2), as Fabens (1965) did.

3. third
   - inner $K_a$

> Quoted.

Table: Mine. {#mine}

| Bay | Count |
|---|--:|
| North | 1,204 |

![A shell. {#shell}](<img/my shell.jpg>)

So that
$$ y = \frac{a}{b} $$ (line)
"""


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return run(tmp_path_factory.mktemp("tags"))


@pytest.fixture
def root(tmp_path):
    (tmp_path / "analysis/text/img").mkdir(parents=True)
    Image.new("CMYK", (60, 40)).save(tmp_path / "analysis/text/img/my shell.jpg")
    Image.new("RGB", (60, 40)).save(tmp_path / "outside.png")
    return tmp_path / "analysis"


def written(root, tables, text, /, **more):
    (root / "text/a.md").write_text(text, encoding="utf-8")
    return report(root, tables, **{"text": {"discussion": "text/a.md"}} | more)


def printed(document, root, suffix):
    render(document, root / f"report.{suffix}")
    return text_of(root / f"report.{suffix}")


def titles(document):
    return [plain(node.title) for node in walk(document) if isinstance(node, Section)]


def test_a_changed_input_changes_the_quoted_numbers(root, tables):
    documents = (
        written(root, one, f"They reach {LINF} mm.") for one in (tables, run(root, scale=2))
    )
    before, after = (float(re.search(r"reach (\d+) mm", plain(one.blocks))[1]) for one in documents)
    assert before == round(tables["tagging"]["Linf"].item())
    assert after == approx(2 * before, abs=1)


@pytest.mark.parametrize("suffix", FORMATS)
def test_all_of_the_markdown_is_printed_and_raw_markup_stays_text(root, tables, suffix):
    text = printed(written(root, tables, EVERYTHING), root, suffix)
    assert 'Slow <script>alert(1)</script> #read("tags.csv") for $5 or $6, {{ kept }}' in text
    links = re.search(r"see (Table \d+), (Figure 1), Equation (\d+), Section (\d+) and the s", text)
    assert f"{links[1]}. Mine. Bay Count North 1,204" in text
    assert f"{links[2]}. A shell." in text
    assert re.search(rf"So that .{{0,30}}\({links[3]}\)", text)
    assert all(word in text for word in ("What it means", "third", "inner", "Quoted."))
    assert "Discussion" not in text
    if suffix == "pdf":
        assert sum(len(page.images) for page in PdfReader(root / "report.pdf").pages) == 1
    if suffix == "docx":
        assert "word/media/figure_1.jpeg" in zipfile.ZipFile(root / "report.docx").namelist()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{{ taging.bay.1.all.fabens.K }}", "nearest is `tagging.bay.1.all.fabens.K`"),
        ("{{ tagging.bay.1.all.fabens.linf }}", "nearest is `tagging.bay.1.all.fabens.Linf`"),
        ("$x = {{ tagging.bay.all.fabens.K }}$", "nearest is `tagging.bay.1.all.fabens.K`"),
        ("{{ tagging.K }}", "tagging.DATA.GROUP.METHOD.COLUMN"),
        ("{{ tagging.bay.1.all.fabens.sd_K }}", "no value"),
        ("{{ tagging.K }", "not closed"),
        ("[](#table:summary-stage)", "nearest is `#table:summary-stages`"),
        ("[](#section:bare)\n# Bare {#bare}", "has no `#section:bare`"),
        ("[data](tags.csv)", "leads nowhere"),
        (r"$\input{tags.csv}$", "not known"),
        ("$$ x", "not closed"),
        ("![](img/my_shell.jpg)", "though `my shell.jpg` does"),
        ("![](../../outside.png)", "outside the analysis folder"),
        ("![](link.png)", "outside the analysis folder"),
        ("![](https://example.org/a.png)", "on the web"),
        ("![](a.md)", "not a whole PNG"),
        ("# Mine {#tagging}\nWords.", "is taken"),
    ],
)
def test_a_fault_names_the_file_the_line_and_the_fix(root, tables, text, said):
    (root / "text/link.png").symlink_to(root.parent / "outside.png")
    with pytest.raises(InputError) as error:
        written(root, tables, f"[//]: # (unseen)\n\nFirst line\nand second,\n{text}\n")
    (problem,) = error.value.problems
    assert str(problem).startswith("error: text/a.md, line 5: ")
    assert said in str(problem)


def test_a_cell_beyond_the_header_is_not_dropped_in_silence(root, tables):
    with pytest.raises(InputError, match="line 3: This row has more cells"):
        written(root, tables, "| a |\n|---|\n| 1 | 2 |\n")


def test_images_are_inputs_and_nothing_outside_the_folder_is(root):
    (root / "text/a.md").write_text(EVERYTHING + "\n![](../../outside.png) ![](gone.png)")
    assert text_images(root, {"text": {"notes": {"lee": "text/a.md"}}}) == ["text/img/my shell.jpg"]
    (root.parent / "b.md").write_text("Outside.")
    (root / "text/b.md").symlink_to(root.parent / "b.md")
    for name in ("../b.md", "text/b.md", str(root.parent / "b.md")):
        with pytest.raises(InputError, match="outside the analysis folder"):
            text_images(root, {"text": {"abstract": name}})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_is_read_as_windows_saves_it(root, encoding):
    (root / "text/a.md").write_bytes("# Île\r\n\r\n“Año”".encode(encoding))
    assert read_text(root, "text\\a.md") == "# Île\n\n“Año”"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("K", "0.427"),
        ("se_K", "0.0018"),
        ("Linf", "143.9"),
        ("Linf:0", "144"),
        ("n_shells", "12,786"),
        ("station_share:%", "35%"),
        ("status", "poor fit"),
        ("group", "Georges Bank"),
    ],
)
def test_a_placeholder_is_rounded_as_the_report_rounds_it(name, wanted):
    fit = {"group": "GB", "method": "mixed", "K": 0.42749, "se_K": 0.001849, "Linf": 143.94}
    fit |= {"n_shells": 12786, "station_share": 0.347, "status": "poor_fit"}
    tables = {"growth_parameters": pd.DataFrame([fit | {"group": "MA", "K": 1}, fit])}
    context = Context(Settings(labels={"GB": "Georges Bank"}), tables.get)
    assert Cells(SPECS, context).text(f"growth_parameters.GB.mixed.{name}") == wanted


def test_the_check_finds_before_a_run_what_does_not_need_one(root):
    lines = [
        "{{ growth_parameters.GB.mixed.K }} [](#table:any)",
        "{{ growth_parameters.G.mixed.K }}",
    ]
    (root / "text/a.md").write_text("\n".join([*lines, "[](#section:estimate)", "[](#summary)"]))
    config = {"rings": {"files": "x", "last_is_edge": False}, "text": {"abstract": "text/a.md"}}
    found = check_text(root, settings_of(resolve_config(config)), Cells(SPECS, groups=["GB"]))
    assert [problem.file[-6:] for problem in found] == ["line 2", "line 3", "line 4"]
    assert "`growth_parameters.GB.mixed.K`" in found[0].fix
    assert "`#section:estimates`" in found[1].fix


def test_the_starter_text_prints_nothing_and_the_demos_is_sound(tmp_path):
    for demo in (False, True):
        start_folder(folder := tmp_path / str(demo), demo=demo)
        config = load_config(folder / "config.yaml", {"rings": {"last_is_edge": False}})
        text = AuthorsText(folder, settings_of(config), Cells(SPECS, groups=["GB", "MA"]))
        assert not text.problems
        assert [bool(file.blocks) for file in text.files] == [demo, demo]


def test_notes_join_their_section_and_are_never_lost_in_silence(root, tables):
    document = written(root, tables, "My note.", text={"notes": {"tagging": "text/a.md"}})
    (section,) = (node for node in targets(document.blocks) if node.label == "section:tagging")
    assert "My note." in plain(section)
    with pytest.raises(InputError, match="no section `lee`"):
        written(root, tables, "My note.", text={"notes": {"lee": "text/a.md"}})


def test_the_authors_references_join_the_reports(root, tables):
    works = "- Zed, A. 2001. Last.\n- Fabens, A.J. (1965) In my style.\n- Abel, B. 1999. First."
    text = printed(written(root, tables, works, text={"references": "text/a.md"}), root, "html")
    assert re.search("References Abel.*In my style.*Zed, A. 2001. Last. Annex", text)
    assert "Properties and fitting" not in text
    assert "Properties and fitting" in printed(report(root, tables, sections=ALL), root, "html")


@pytest.mark.parametrize("choice", [{"omit": ["input_files"]}, {"only": ["tagging"]}])
def test_a_link_to_a_section_that_is_left_out_names_its_file(root, tables, choice):
    text = "See [](#table:input-files) in [](#section:input_files)."
    assert "Input files and checks" in titles(written(root, tables, text))
    document = written(root, tables, text, sections=choice)
    assert "Input files and checks" not in titles(document)
    page = printed(document, root, "docx")
    assert "See input_files.csv in the omitted section." in page
    assert "left out these sections: input files." in page


def test_what_the_report_leaves_out_is_in_the_supplement_and_all_prints_it(root, tables):
    (short, more), (whole, rest) = (documents(root, tables, sections=own) for own in ({}, ALL))
    assert "input-files" in set(labels(more.blocks)) - set(labels(short.blocks))
    assert {*labels(short.blocks), *labels(more.blocks)} == set(labels(whole.blocks))
    assert not labels(rest.blocks)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("See [](#table:input-files).", {}),
        ("A note.", {"text": {"notes": {"input_files": "text/a.md"}}}),
        ("Words.", {"sections": {"only": ["input_files"]}}),
    ],
)
def test_a_section_that_the_author_asks_for_is_in_the_report(root, tables, text, settings):
    assert "input-files" not in labels(written(root, tables, "Words.").blocks)
    assert "input-files" in labels(written(root, tables, text, **settings).blocks)


@pytest.mark.parametrize(("paper", "size"), [("A4", (595.3, 841.9)), ("Letter", (612, 792))])
def test_paper(root, tables, paper, size):
    for suffix in ("pdf", "docx"):
        render(report(root, tables, paper=paper), root / f"r.{suffix}")
    assert PdfReader(root / "r.pdf").pages[0].mediabox[2:] == approx(size, abs=0.1)
    page = docx_part(root / "r.docx").find(f".//{W}pgSz")
    assert [int(page.get(W + side)) / 20 for side in "wh"] == approx(size, abs=0.1)
