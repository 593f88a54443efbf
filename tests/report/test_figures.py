from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from report.sample import AWKWARD, LONG_WORD, PROSE

from annuli.report.figures.labels import LINF, K, label, legend
from annuli.report.figures.saving import Drawing, save
from annuli.report.figures.style import cloud, panels, series_style


def test_series_differ_in_more_than_colour():
    styles = [series_style(i) for i in range(42)]
    assert len({style.dash for style in styles[:6]}) == 6
    assert len({style.marker for style in styles[:8]}) == 8
    assert len({(style.colour, style.dash) for style in styles}) == 42


def test_a_panel_with_none_below_it_keeps_its_tick_labels():
    _, axes = panels(5, sharex=True)
    assert [bool(ax.get_xticklabels()) for ax in axes] == [False, False, True, True, True]


def test_awkward_labels_are_literal_inside_the_figure_and_apart(tmp_path):
    names = ["_lead", r"$\nosuchcommand$", "bell\x07 -- \\", PROSE, LONG_WORD, "W" * 30]
    figure, axes = panels(len(names))
    texts = []
    for i, (ax, name) in enumerate(zip(axes, names, strict=True)):
        ax.plot([0, 1], label=name, **series_style(i).line)
        ax.plot([1, 0])
        label(ax, x=(name, K), y=(LINF, " ($)"), title=name)
        texts += [ax.xaxis.label, ax.yaxis.label, ax._left_title]
    axes[0].set_xticks([0], [names[1]])
    entries = legend(figure).get_texts()
    assert [text.get_text() for text in entries[:3]] == [*names[:2], "bell -- \\"]
    assert len(entries) == len(names)
    _, svg = save(Drawing(AWKWARD[0], figure), tmp_path, simulated=True)
    ElementTree.parse(svg)
    assert svg.parent == tmp_path
    figure.draw_without_rendering()  # the SVG left axis labels placed at its own resolution
    boxes = [text.get_window_extent() for text in (*texts, *entries, *figure.texts)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.bbox.height > figure.dpi for ax in axes)


@pytest.mark.parametrize("simulated", [False, True])
def test_files_are_page_wide_and_marked_only_if_simulated(tmp_path, simulated):
    figure, (ax,) = panels()
    ax.semilogy([1, 1000])
    png, svg = save(Drawing("plain", figure), tmp_path, simulated)
    with Image.open(png) as image:
        assert image.width / image.info["dpi"][0] == pytest.approx(6.5, abs=0.01)
    assert ("Simulated data" in svg.read_text("utf-8")) == simulated
    assert "1,000" in [tick.get_text() for tick in ax.get_yticklabels()]


def test_a_million_points_are_all_counted_in_a_small_file(tmp_path):
    x, y = np.random.default_rng(0).normal(size=(2, 1_000_000))
    x[0] = np.nan
    figure, (ax,) = panels()
    cloud(ax, x, y)
    assert ax.images[0].get_array().sum() == 999_999
    assert ax.get_ylim()[0] < y.min() and y.max() < ax.get_ylim()[1]
    assert save(Drawing("cloud", figure), tmp_path)[1].stat().st_size < 100_000


@pytest.mark.parametrize("values", [np.arange(40, 190), np.arange(400, 1000) / 10, np.arange(80)])
def test_rounded_data_make_no_stripes(values):
    _, (ax,) = panels()
    cloud(ax, np.tile(values, 200), np.zeros(200 * len(values)))
    counts = ax.images[0].get_array().filled(0).sum(axis=0)
    assert len(set(counts[:-1])) == 1


@pytest.mark.parametrize("n", [0, 50])
def test_few_points_are_drawn_one_by_one(n):
    _, (ax,) = panels()
    cloud(ax, np.arange(n), np.arange(n))
    assert (len(ax.lines[0].get_xdata()), len(ax.images)) == (n, 0)


def test_a_saved_figure_is_what_matplotlib_alone_would_draw(tmp_path):
    def drawn():
        figure, axes = panels(4, sharey=True)
        for index, ax in enumerate(axes):
            ax.plot([1, 10, 1000], [-2500, 40, 900 * index])
            label(ax, x="Across", y="Up" * (index == 0), title="Panel")
        axes[1].set_xticks([10, 900], ["a long name", "b"], rotation=45, ha="right")
        axes[2].invert_xaxis()
        axes[2].grid()
        axes[3].set_xscale("log")
        axes[3].xaxis.set_major_formatter("{x:g}")
        return figure

    png, _ = save(Drawing("ours", drawn()), tmp_path)
    drawn().savefig(tmp_path / "theirs.png")
    with Image.open(png) as ours, Image.open(tmp_path / "theirs.png") as theirs:
        assert ours.info["dpi"] == theirs.info["dpi"]
        assert np.abs(np.asarray(ours, int) - np.asarray(theirs, int)).max() < 10
