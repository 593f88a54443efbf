"""A simulated report with every kind of block, and text that is markup somewhere."""

import numpy as np

from annuli.report.document import (
    Bullets,
    Code,
    Document,
    Emph,
    Equation,
    Figure,
    Math,
    Notice,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
)
from annuli.report.figures.labels import LINF, K, label, legend
from annuli.report.figures.saving import Drawing, save
from annuli.report.figures.style import cloud, panels, series_style

AWKWARD = [
    "<script>alert(1)</script>",
    "#panic() #1",
    "$x^2$ and $5",
    "*bold* _it_ `raw`",
    "_lead",
    "@ref <label>",
    "a/b // c /* d */",
    "back\\slash \\n\\",
    "a -- b --- c ... d~e",
    "\"double\" 'single'",
    "=1+1",
    "+ plus",
    "- minus",
    "1. first",
    "&amp; ]]> {{ 7*7 }}",
    "Île Ångström Łódź",
    "https://example.invalid/x",
]
LONG_WORD = "Llanfairpwllgwyngyll" * 8
PROSE = (
    "Each simulated shell records its own growth as a series of rings, and the distance from one "
    "ring to the next is a year's increment. Shells differ, so each has its own line. "
)


def growth_figure(names=("North", "South"), points=300):
    rng = np.random.default_rng(1)
    figure, axes = panels(len(names), sharex=True, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        start = rng.gamma(9, 9, points).round()
        cloud(ax, start, (50 + 0.62 * start + rng.normal(0, 5, points)).round())
        ax.plot([30, 160], [69, 149], label="Mixed", **series_style(0).line)
        ax.plot([30, 160], [62, 156], label="Naive", **series_style(1).line)
        label(ax, x=(K, " (per year)"), y=(LINF, " (mm)"), title=name)
    legend(figure)
    return figure


def matrix(bins, name="matrix"):
    edges = [str(40 + 5 * i) for i in range(bins)]
    rows = [
        [edge, *(f"0.{(7 * i + 13 * j) % 90 + 10}" for j in range(bins))]
        for i, edge in enumerate(edges[:22])
    ]
    return Table(
        name,
        f"A simulated matrix of {bins} bins.",
        ["End", *edges],
        rows,
        dense=True,
        groups=["", *["Start bin (mm)"] * bins],
    )


def wordy_table():
    header = ["Group", "Method of estimation", *(f"Standard error {i}" for i in range(9)), "Remedy"]
    numbers = [f"−1,23{i}.5" for i in range(9)]
    rows = [
        ["Georges Bank, closed areas", "Mixed effects", *numbers, PROSE],
        [LONG_WORD, "Naive", *numbers, "None"],
    ]
    return Table(
        "wordy", "Twelve columns with long text.", header, rows, align="ll" + "r" * 9 + "l"
    )


def sample(folder):
    png, _ = save(Drawing("growth", growth_figure()), folder, simulated=True)
    estimates = Table(
        "estimates",
        ["Estimates of ", Math("K"), " and ", Math(r"L_\infty"), " from simulated shells."],
        ["Group", "Shells", *[Math("K"), [Math(r"L_\infty"), " (mm)"]] * 2],
        [
            ["North", "12,786", "0.427", "143.9", "0.391", "147.2"],
            ["South", "1,504", "0.508", "133.3", "–", "–"],
        ],
        note=["The bold row follows ", Ref("line"), "."],
        emphasised=[0],
        groups=["", "", "Mixed", "Mixed", "Naive", "Naive"],
    )
    summary = Section(
        "Summary",
        Paragraph(PROSE * 2, "See ", Ref("estimates"), " and ", Ref("growth"), "."),
        Notice("These data are ", Strong("simulated"), ". ", PROSE),
        estimates,
        Notice("Set ", Code("cleaning.min_height"), " for ", Emph("Placopecten"), ".", kind="note"),
        role="front",
    )
    methods = Section(
        "Methods",
        Section(
            "Model",
            Paragraph(PROSE, "The slope is ", Math(r"m_i = e^{-K_i}"), ", so"),
            Equation(r"L_{t+1} = e^{-K} L_t + L_\infty \left(1 - e^{-K}\right)", "line"),
            Equation(
                r"\begin{aligned} \operatorname{E}(K) &\approx -\ln m + \frac{\sigma_m^2}{2m^2} \\"
                r"\hat p_{jk} &= \frac{n_{jk}}{\sum_{l=1}^{B} n_{lk}} \end{aligned}"
            ),
            Section("Details", Bullets([PROSE, ["With ", Math(r"\sigma^2"), "."]])),
        ),
        Section("Nothing here", Section("Nor here", None, Bullets([]))),
    )
    rows = [[f"Row {i}", f"{i * 1.37:.2f}", f"{i * 911:,}"] for i in range(70)]
    results = Section(
        "Results",
        Figure("growth", ["Growth, with ", Math("K"), ". ", PROSE], "Two rising lines", png),
        Section("Matrices", matrix(22), matrix(60, "wide")),
        Section("Long tables", wordy_table()),
        Table("long", "Seventy rows.", ["Repeated heading", "BIC", "Count"], rows, note="The end."),
    )
    awkward = Section(
        AWKWARD[0],
        [Paragraph(text) for text in AWKWARD],
        Paragraph("bell\x07 null\x00 escape\x1b line\nbreak\ttab \ud800\uffffend"),
        Paragraph(LONG_WORD, " ", Code(LONG_WORD)),
        Table("<#$>", " ".join(AWKWARD), AWKWARD[1:3], [[text, Code(text)] for text in AWKWARD]),
        Figure("@", " ".join(AWKWARD), " ".join(AWKWARD), png),
    )
    return Document(
        "Simulated growth <b>#1</b> $5 *é*",
        [summary, methods, results, awkward],
        subtitle="Appendix B3 // @simulated",
        authors=["=Survey <team>", "Équipe _ring_ & co"],
        prefix="B3",
        footer='Simulated "data" #2 \\ $',
    )
