"""Second readings: make one reading of each shell, and say how well the readers agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.config import CONFIG_FILE
from annuli.core.inference import cluster_se, student_95
from annuli.core.intervals import SD_PER_MAD
from annuli.core.settings.report import Measure
from annuli.core.settings.rings import MEAN
from annuli.core.tables import Tables
from annuli.core.wording import capitalised, counted, enumerated
from annuli.reading.cells import as_text
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.words import commonest_spellings
from annuli.survey import edges
from annuli.survey.ledger import Ledger
from annuli.survey.ring_files import Readings, in_ring_order
from annuli.survey.words import EDGE

UNNAMED = "unnamed"


@dataclass(frozen=True)
class SecondReadings:
    """What readers saw, before they were reconciled. Shells are given by number.

    `counts` has a row for each reading, and `rings` for each ring of a shell whose readers agree,
    with that reader's own `edge`, or 0. `lost` marks the shells of which no reading was used.
    """

    counts: pd.DataFrame
    rings: pd.DataFrame
    lost: np.ndarray


def readers_of(readings: Readings) -> pd.Categorical:
    """Each record's reader, whatever the letter case. Whoever has most records comes first."""
    names = as_text(readings.records["reader"]).fillna(UNNAMED)
    spelling = commonest_spellings(names.value_counts().to_dict())
    names = names.map(spelling)
    return pd.Categorical(names, list(dict.fromkeys(spelling.values())))


def reconcile(
    ledger: Ledger, readings: Readings, owners: np.ndarray, choice: str, findings: Findings
) -> SecondReadings:
    """Keep one reader's rings, or their mean. The records are left with what was used."""
    readers = readers_of(readings)
    seen = _as_seen(ledger, readings, readers)
    by_shell = seen.groupby("shell")
    seen["agree"] = (by_shell[["n_rings", "last_year"]].transform("nunique") <= 1).all(axis=1)
    seen["n_readers"] = by_shell["reader"].transform("nunique")
    places = ledger.shells_named(~seen["agree"].to_numpy())
    findings.note("readers_disagree", places)
    if choice == MEAN:
        seen["used"] = seen["agree"]
    else:
        seen["used"] = seen["reader"] == _named(choice, readers, findings)
    counts = ledger.named(ledger.is_first()).join(
        seen.drop(columns=["shell", "ring", "height", "edge"])
    )
    lost = ledger.shells_left() & ~ledger.shells_with(seen["used"].to_numpy())
    if choice == MEAN:
        _keep_means(ledger, seen)
    else:
        _keep_one_reader(ledger, seen, lost, choice, findings)
    _settle_records(readings, owners, readers, seen[seen["used"]])
    ledger.kept = in_ring_order(ledger.kept.assign(reading=ledger["shell"]))
    shared = seen[seen["agree"] & (seen["n_readers"] > 1) & (seen["sign"] == edges.Sign.NONE)]
    return SecondReadings(counts, shared[["shell", "reader", "ring", "height", "edge"]], lost)


def _as_seen(ledger: Ledger, readings: Readings, readers: pd.Categorical) -> pd.DataFrame:
    """The measurements with their readers and ring counts. Each reader finds the edge anew."""
    height, age = edges.sizes_and_ages(readings.records, readings.roles)[:, ledger["record"]]
    age = edges.telling_ages(ledger, readings.sheets, age)
    ledger.kept["sign"] = edges.edge_signs(ledger, readings.sheets, height, age)
    is_ring = ledger["sign"] == edges.Sign.NONE
    last_ring = ledger.largest(np.where(is_ring, ledger["ring"], 0))
    last_edge = ledger.largest(np.where(is_ring, 0, ledger["height"]))
    seen = ledger.kept[["shell", "height", "sign"]].assign(
        edge=np.where(np.isnan(height), last_edge, height),
        reader=readers[ledger["record"]],
        ring=np.where(~is_ring & ledger.is_last(), EDGE, ledger["ring"]),
        n_rings=np.where(np.isnan(age), last_ring, age).astype(int),
    )
    years = ledger.kept.get("grew", pd.Series(np.nan, seen.index)).where(is_ring)
    return seen.assign(last_year=years.groupby(ledger["reading"]).transform("max"))


def _named(choice: str, readers: pd.Categorical, findings: Findings) -> str:
    for name in readers.categories:
        if name.casefold() == choice.casefold():
            return name
    message = f"`readers` names `{choice}`, who has no readings."
    findings.fail(
        message, f"Use `{MEAN}`, or one of: {enumerated(readers.categories)}.", CONFIG_FILE
    )
    return readers.categories[0]


def _keep_means(ledger: Ledger, seen: pd.DataFrame) -> None:
    """A mean stays with the first reader's row, and the other rows are excluded beside it."""
    differing = seen[~seen["agree"]].drop_duplicates(["shell", "reader"])
    texts = differing["reader"].astype("str") + " counts " + differing["n_rings"].astype("str")
    details = texts.groupby(differing["shell"]).agg(", ".join)
    ledger.drop(~seen["agree"].to_numpy(), "readers_disagree", details)
    seen = seen[seen["agree"]]
    means = seen.groupby(["shell", "ring"])["height"].transform("mean").round(10)
    is_second = seen.duplicated(["shell", "ring"]).to_numpy()
    details = "averaged with another reading to " + means[is_second].map("{:.10g}".format).astype(
        "str"
    )
    ledger.drop(is_second, "second_reading", details.array)
    ledger.kept["height"] = means[~is_second].to_numpy()


def _keep_one_reader(
    ledger: Ledger, seen: pd.DataFrame, lost: np.ndarray, choice: str, findings: Findings
) -> None:
    message = f"{capitalised(findings.measure.plural)} that {choice} did not read were set aside"
    places = ledger.shells_named(lost[ledger["shell"]])
    gained, spoilt = (
        ledger.shells_with(rows.to_numpy()).sum()
        for rows in (seen["agree"] & lost[ledger["shell"]], seen["used"] & ~seen["agree"])
    )
    fix = f"`readers: {MEAN}` uses them all."
    if spoilt or gained < len(places):
        fix = f"`readers: {MEAN}` would use {numbers.count(gained)} of them, and lose "
        fix += f"{numbers.count(spoilt)} of {choice}'s, since it needs the readers to agree."
    findings.suspect("other_reader", places, ANIMAL, message, fix)
    details = "read by " + seen.loc[~seen["used"], "reader"].astype("str")
    ledger.drop(~seen["used"].to_numpy(), "other_reader", details.array)


def _settle_records(
    readings: Readings, owners: np.ndarray, readers: pd.Categorical, used: pd.DataFrame
) -> None:
    """Readers may differ in a shell's age and edge too, which is no contradiction."""
    records = readings.records
    pairs = used[["shell", "reader"]].drop_duplicates()
    width = len(readers.categories)
    keys = pairs["shell"].to_numpy(np.int64) * width + pairs["reader"].cat.codes.to_numpy()
    is_used = np.isin(owners.astype(np.int64) * width + readers.codes, keys)
    is_used |= ~np.isin(owners, pairs["shell"])
    names, is_shared = (
        pairs.set_index("shell")["reader"].astype("str"),
        pairs.duplicated("shell", keep=False),
    )
    joined = names[is_shared.to_numpy()].groupby("shell").agg(" + ".join)
    records["reader"] = pd.concat([names[~is_shared.to_numpy()], joined]).reindex(owners).array
    if "age_at_capture" in readings.roles:
        ages = records["age_at_capture"].where(is_used)
        records["age_at_capture"] = _one_a_shell(ages, owners, readers)
    if "shell_height" in records:
        heights = records["shell_height"].where(is_used)
        records["shell_height"] = _one_a_shell(heights, owners, readers)


def _one_a_shell(values: pd.Series, owners: np.ndarray, readers: pd.Categorical) -> pd.Series:
    """The mean over readers. A reader who contradicts themself is left to be refused."""
    by_reading = values.groupby([owners, readers.codes])
    means = by_reading.first().groupby(level=0).mean().round(10).reindex(owners).to_numpy()
    is_unclear = by_reading.transform("nunique").groupby(owners).transform("max") > 1
    return values.where(is_unclear, means)


def agreement_tables(counts: pd.DataFrame, rings: pd.DataFrame) -> Tables:
    """`counts` has a row for each reading, and `rings` for each ring that was read again."""
    counts = counts.astype({"reader": "str"})
    again = counts[counts["n_readers"] > 1]
    pairs = _pairs(rings.astype({"reader": "str"}), "height", "ring")
    summary = {
        "n_readers": counts["reader"].nunique(),
        "n_shells": counts["shell"].nunique(),
        "n_read_again": again["shell"].nunique(),
        **_count_agreement(again),
        **_reading_sd(pairs[pairs["reader"] < pairs["reader_other"]]),
    }
    listed = again.rename(columns={"agree": "counts_agree"})
    return {
        "reader_agreement": pd.DataFrame([summary]),
        "reader_bias": _biases(counts, _pairs(again, "n_rings"), pairs),
        "second_readings": listed[
            ["shell", "reader", "file", "row", "n_rings", "counts_agree", "used"]
        ].reset_index(drop=True),
    }


def agreement_lines(tables: Tables, measure: Measure) -> list[str]:
    if "reader_agreement" not in tables:
        return []
    nouns = measure.specimen, measure.plural
    lines = [
        f"{row['reader']}: {counted(row['n_shells'], *nouns)}"
        for row in tables["reader_bias"].to_dict("records")
    ]
    [found] = tables["reader_agreement"].to_dict("records")
    again = f"{counted(found['n_read_again'], *nouns)} with a second reading"
    agree = f"; ring counts agree in {numbers.fixed(found['percent_agreement'], 0)}%"
    return [*lines, again + agree * bool(found["n_read_again"])]


def _pairs(rows: pd.DataFrame, value: str, *keys: str) -> pd.DataFrame:
    """Each reader's value less each other reader's."""
    rows = rows[["shell", *keys, "reader", value]]
    pairs = rows.merge(rows, on=["shell", *keys], suffixes=("", "_other"))
    pairs = pairs[pairs["reader"] != pairs["reader_other"]]
    return pairs.assign(difference=pairs[value] - pairs[f"{value}_other"]).dropna()


def _count_agreement(again: pd.DataFrame) -> dict[str, float]:
    by_shell = again.groupby("shell")["n_rings"]
    departures = (again["n_rings"] - by_shell.transform("mean")).abs().groupby(again["shell"])
    # Readers who both see no ring agree.
    mean = by_shell.mean().replace(0, 1)
    return {
        "percent_agreement": 100 * again.groupby("shell")["agree"].first().astype(float).mean(),
        "ape": 100 * (departures.mean() / mean).mean(),
        "cv": 100 * (by_shell.std() / mean).mean(),
    }


def _reading_sd(pairs: pd.DataFrame) -> dict[str, float]:
    """A difference holds two readings' errors, and its mean is the readers' bias."""
    by_readers = pairs.groupby(["reader", "reader_other"])["difference"]
    freedom = len(pairs) - by_readers.ngroups
    found = {"n_rings": len(pairs.drop_duplicates(["shell", "ring"]))}
    if freedom < 1:
        return found | {"reading_sd": np.nan, "robust_sd": np.nan}
    squares = ((pairs["difference"] - by_readers.transform("mean")) ** 2).sum()
    typical = (pairs["difference"] - by_readers.transform("median")).abs().median()
    return found | {
        "reading_sd": np.sqrt(squares / freedom / 2),
        "robust_sd": SD_PER_MAD * typical / np.sqrt(2),
    }


def _biases(counts: pd.DataFrame, count_pairs: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "reader": reader,
            "n_shells": len(readings),
            "n_read_again": int((readings["n_readers"] > 1).sum()),
            "count_bias": count_pairs.loc[count_pairs["reader"] == reader, "difference"].mean(),
            **_mean_difference(pairs[pairs["reader"] == reader]),
        }
        for reader, readings in counts.groupby("reader")
    )


def _mean_difference(pairs: pd.DataFrame) -> dict[str, float]:
    """The interval goes by shell, since a reader who misplaces the origin shifts all its rings."""
    bias = pairs["difference"].mean()
    shell, names = pd.factorize(pairs["shell"])
    margin = np.nan
    if len(names) > 1:
        influence = (pairs["difference"] - bias).to_numpy(float) / len(pairs)
        margin = student_95(len(names) - 1) * float(cluster_se(influence, shell))
    return {"bias": bias, "low": bias - margin, "high": bias + margin}
