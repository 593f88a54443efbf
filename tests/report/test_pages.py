import random
import re
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from report.extracting import pdf_pages
from report.sample import PROSE

from annuli.report.appendix import scientific_names
from annuli.report.document import Document, Equation, Figure, Paragraph, Section, Table
from annuli.report.render.formats import render


def empty_shares(path):
    """The share of each page's text area that lies empty at its foot."""
    subprocess.run(["pdftoppm", "-r", "12", "-gray", path, path.with_suffix("")], check=True)
    pages = sorted(path.parent.glob(f"{path.stem}-*.pgm"))
    areas = [np.asarray(Image.open(page))[12:-12].min(axis=1) < 250 for page in pages]
    return [area[::-1].argmax() / len(area) if area.any() else 1 for area in areas]


def jumble(rng, folder):
    def block(name):
        kind = rng.choice("pppftte")
        if kind == "f":
            path = folder / f"{name}.png"
            Image.new("L", (100, rng.randint(25, 115)), 128).save(path, dpi=(15, 15))
            return Figure(name, f"Caption {name}.", "Grey", path)
        if kind == "t":
            rows = [[f"{name}r{row}."] for row in range(rng.choice([2, 8, 15, 22, 30, 70]))]
            return Table(name, f"Caption {name}.", ["Row"], rows)
        words = Paragraph(PROSE * rng.choice([1, 1, 2, 4, 14]), f"End {name}.")
        return [words, Equation("x^2")] if kind == "e" else words

    return [
        Section(f"Part {i}", [block(f"s{i}b{j}") for j in range(rng.randint(1, 5))])
        for i in range(12)
    ]


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler's pdftoppm")
@pytest.mark.parametrize(("seed", "paper"), [(0, "Letter"), (1, "A4"), (2, "Letter")])
def test_whatever_the_sections_no_page_is_a_third_empty_and_nothing_is_lost(tmp_path, seed, paper):
    sections = jumble(random.Random(seed), tmp_path)
    render(Document("T", sections, paper=paper), tmp_path / "r.pdf")
    assert max(empty_shares(tmp_path / "r.pdf")[:-1]) < 1 / 3
    text = " ".join(pdf_pages(tmp_path / "r.pdf"))
    blocks = [block for section in sections for block in section.blocks]
    rows = [row for block in blocks if isinstance(block, Table) for (row,) in block.rows]
    assert re.findall(r"s\d+b\dr\d+\.", text) == rows
    figures = [block.label for block in blocks if isinstance(block, Figure)]
    assert re.findall(r"Figure \d+\. Caption (\w+)", text) == figures
    ends = [block.parts[-1] for block in blocks if isinstance(block, Paragraph)]
    assert re.findall(r"End \w+\.", text) == ends


@pytest.mark.parametrize(
    ("species", "italic"),
    [
        ("Placopecten magellanicus", ("Placopecten magellanicus",)),
        ("European perch (Perca fluviatilis L.)", ("Perca fluviatilis",)),
        ("Salmo salar", ("Salmo salar",)),
        ("Atlantic sea scallop", ()),
        ("Summer flounder", ()),
        ("*Haliotis* spp.", ("Haliotis",)),
    ],
)
def test_only_a_scientific_name_is_italic(species, italic):
    assert scientific_names(species) == italic
