"""The validation report: each claim beside what the simulations found, and the charts."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from annuli.core.files import file_stem
from annuli.core.numbers import count
from annuli.core.wording import tallied
from annuli.report.document import Document, Figure, Notice, Paragraph, Section, Strong, Table
from annuli.report.figures.labels import label, legend
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY, panels, series_style
from annuli.validation.run import study_named
from annuli.validation.study import SYMBOLS, Listing, Panel, pick

VERDICTS = {"holds": "Holds", "fails": "Fails", "too_close": "Too close to call"}
OWN_SOURCE = "annuli"


def document(summary: pd.DataFrame, claims: pd.DataFrame, figures: Path, seed: int) -> Document:
    """From the two validation tables, and the folder in which their charts were saved."""
    studies = [
        _study(name, summary[summary["study"] == name], claims[claims["study"] == name], figures)
        for name in summary["study"].unique()
    ]
    return Document(
        "Validation by simulation",
        [_overview(claims), studies],
        subtitle=f"All data here is simulated, with seed {seed}",
    )


def _overview(claims: pd.DataFrame) -> Section:
    is_ours = claims["source"] == OWN_SOURCE
    failed = claims[claims["verdict"] == "fails"]
    return Section(
        "Summary",
        Paragraph(
            "The simulation studies of the source papers were run again with this package’s "
            "fits, as the papers describe them. Where a paper leaves a choice open, the text "
            "says what was chosen. Every verdict is computed from the results. ",
            _tally(claims[~is_ours], "the papers’ claims"),
            _tally(claims[is_ours], "this package’s own claims"),
        ),
        Table(
            "failed_claims",
            "The claims that did not hold.",
            ["Source", "Claim", "Our result"],
            failed[["source", "claim", "result"]].to_numpy().tolist(),
            align="lll",
        )
        if len(failed)
        else None,
        Notice(
            "An error is that of the mean over replicates, so a single sample can be further "
            "out. A figure after ± is two Monte Carlo standard errors, and a claim is too close "
            "to call when that much would change the verdict.",
            kind="note",
        ),
    )


def _tally(claims: pd.DataFrame, whose: str) -> str:
    if claims.empty:
        return ""
    counts = claims["verdict"].value_counts()
    each = tallied((word.lower(), counts[key]) for key, word in VERDICTS.items() if key in counts)
    return f"The verdicts on {whose} are: {each}. "


def _study(name: str, summary: pd.DataFrame, claims: pd.DataFrame, figures: Path) -> Section:
    study = study_named(name)
    rows = [
        [
            row["source"],
            row["claim"],
            row["result"],
            Strong("Fails") if row["verdict"] == "fails" else VERDICTS[row["verdict"]],
        ]
        for row in claims.to_dict("records")
    ]
    caption = f"Claims and results, from {count(study.replicates)} replicates of each design."
    return Section(
        study.title,
        [Paragraph(text) for text in study.description],
        Table(
            f"claims_{name}", caption, ["Source", "Claim", "Our result", "Verdict"], rows, "llll"
        ),
        [_listing(listing, summary) for listing in study.listings],
        [
            Figure(
                chart.figure_name,
                chart.caption,
                "Line charts of simulation results: "
                + "; ".join(f"{panel.y} against {panel.x}" for panel in chart.panels),
                Path(figures, f"{file_stem(chart.figure_name)}.png"),
            )
            for chart in study.charts
        ],
    )


def _listing(listing: Listing, summary: pd.DataFrame) -> Table:
    cells = listing.build(summary)
    groups, _, header = zip(*(name.rpartition(": ") for name in cells.columns), strict=True)
    rows = cells.to_numpy().tolist()
    label = f"listing_{listing.name}"
    return Table(label, listing.caption, header, rows, groups=groups if any(groups) else ())


def draw(summary: pd.DataFrame) -> Iterator[Drawing]:
    """Every chart of every study in the table `validation_summary`."""
    for name in summary["study"].unique():
        results = summary[summary["study"] == name]
        for chart in study_named(name).charts:
            figure, axes = panels(len(chart.panels), columns=2, aspect=_aspect(len(chart.panels)))
            series: list[str] = []
            for ax, panel in zip(axes, chart.panels, strict=True):
                _panel(ax, panel, results, series)
            if len(series) > 1:
                legend(figure)
            yield Drawing(chart.figure_name, figure)


def _aspect(n_panels: int) -> float:
    return 0.45 if n_panels == 1 else 0.7


def _panel(ax: Axes, panel: Panel, results: pd.DataFrame, series: list[str]) -> None:
    """`series` gathers the names drawn so far, so that each keeps one look in every panel."""
    chosen = {"quantity": list(panel.quantities), "method": list(panel.methods)}
    rows = pick(results, experiment=panel.experiment, **{k: v for k, v in chosen.items() if v})
    for (method, quantity), line in rows.groupby(["method", "quantity"], sort=False):
        line = line.sort_values("level")
        several = rows["quantity"].nunique() > 1
        name = f"{SYMBOLS.get(str(quantity), quantity)}, {method}" if several else str(method)
        if name not in series:
            series.append(name)
        style = series_style(series.index(name))
        ax.plot(line["level"], line[panel.show], marker=style.marker, label=name, **style.line)
        if panel.show == "median":
            ax.fill_between(
                line["level"], line["p05"], line["p95"], color=style.colour, alpha=0.15, linewidth=0
            )
    if panel.show == "median":
        truth = rows.groupby("level")["truth"].first()
        ax.plot(truth.index, truth, color=GREY, linewidth=0.8, zorder=1)
    if panel.show == "bias":
        ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    if panel.band:
        ax.axhspan(-panel.band, panel.band, color=GREY, alpha=0.15, linewidth=0)
    if panel.limits:
        ax.set_ylim(panel.limits)
    label(ax, x=panel.x, y=panel.y, title=panel.title)
