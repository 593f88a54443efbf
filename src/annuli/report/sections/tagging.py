"""The report's section on growth from tag and recapture."""

from annuli.core.files import file_stem
from annuli.core.numbers import count, significant, span
from annuli.core.wording import counted, tallied
from annuli.models.tagging.result import EVERY_GROUP, REASONS
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Paragraph, Ref, Section, Strong, detail
from annuli.report.tagging import estimates, matrices, methods, models, remarks
from annuli.report.tagging.names import figure_name, group_name, has_many_groups


def section(context: Context) -> Section:
    """Empty, and so left out, if the run has no `tagging` table."""
    title, fits = "Growth from tag and recapture", context.table("tagging")
    if fits.empty:
        return Section(title)
    return Section(
        title,
        Paragraph(
            "Growth between release and recapture was fitted by several methods, and the matrix is "
            "that of the model with the lowest AIC. ",
            Ref("section:tag-methods"),
            " describes them.",
        ),
        detail(Section("Methods", methods.described(context), label="section:tag-methods")),
        [_data_set(context, data) for data in fits["data"].unique()],
        detail(matrices.section(context)),
    )


def _data_set(context: Context, data: str) -> Section:
    fits, source = context.rows("tagging", data=data), "tagging"
    groups, label = list(fits["group"].unique()), f"tagging-table_{file_stem(data)}"
    is_long = has_many_groups(context, data)
    if is_long and len(best := context.rows("tagging_best", data=data)):
        fits, source = best, "tagging_best"
    doubtful = fits.loc[fits["status"] != "ok", "group"]
    return Section(
        context.label(data),
        Paragraph(
            [_sample(context, data), " The estimates are in ", Ref(label)],
            ", by the best model of each group that has one." if source == "tagging_best" else ".",
            [
                f" Read the status of {phrases.group_list(context, doubtful)} in ",
                [phrases.table_file(source), "."],
            ]
            if is_long and len(doubtful)
            else None,
        ),
        estimates.by_method(context, fits, label, source),
        estimates.tests(context, data, f"tagging-tests_{file_stem(data)}"),
        None if is_long else [_group(context, data, group) for group in groups],
    )


def _sample(context: Context, data: str) -> str:
    rows = context.rows("tagging_recaptures", data=data)
    sizes, years = (span(rows[name], significant) for name in ("start", "years"))
    text = (
        f"Recaptures used: {count(len(rows))}, of {context.specimens} released at {sizes} "
        f"{context.unit} and at large for {years} years."
    )
    if shrunk := int((rows["end"] < rows["start"]).sum()):
        text += f" Those that measured smaller at recapture ({count(shrunk)}) are kept."
    reasons = context.rows("tagging_exclusions", data=data)["reason"].value_counts().sort_index()
    if once := reasons.get("seen_once", 0):
        text += f" Seen only once: {counted(once, context.specimen, context.specimens)}."
    if len(aside := reasons.drop("seen_once", errors="ignore")):
        each = tallied((REASONS.get(str(key), key), n) for key, n in aside.items())
        text += f" Rows set aside: {each}."
    return text


def _group(context: Context, data: str, group: str) -> Blocks:
    fits = phrases.records(context.rows("tagging", data=data, group=group))
    best = phrases.records(context.rows("tagging_best", data=data, group=group))
    return [
        Paragraph(Strong(context.label(group))) if group != EVERY_GROUP else None,
        remarks.on_methods(context, fits),
        [models.choice(context, own, figure_name(data, group, "models")) for own in best],
        remarks.outliers(context.rows("tagging_recaptures", data=data, group=group)),
        context.figures(
            figure_name(data, group),
            [
                f"Recaptures of {group_name(context, fits[0])}.",
                " Lines give growth in one year, and the band is the best model’s 95% interval. "
                "Any crosses are probable outliers."
                if best
                else None,
            ],
            "Increments against size at release, coloured by time at large, with any fits.",
            ("tagging_recaptures", "tagging", "tagging_growth"),
        ),
    ]
