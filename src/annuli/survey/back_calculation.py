"""Turn the radii of rings into the body lengths at which they formed, in one of six ways."""

from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial

from annuli.core import numbers
from annuli.core.config import CONFIG_FILE
from annuli.core.intervals import SD_PER_MAD
from annuli.core.settings.rings import BackCalculation
from annuli.core.statuses import Statuses
from annuli.core.tables import Tables
from annuli.core.wording import capitalised, counted, suggestion
from annuli.reading.findings import ANIMAL, Findings
from annuli.survey.groups import find_column
from annuli.survey.ledger import Ledger

ALL = "all"
# A length is doubted if its log lies this many sd, and this far, from what its radius implies.
_FAR_SD, _FAR = 5.0, np.log(1.5)

MIN_ANIMALS = 5
MIN_R_SQUARED = 0.8  # RFishBC's limit
# A bend must be this many standard errors, and this share of the mean length, to count.
_CLEAR_BEND, _LARGE_BEND = 3.0, 0.05
_POWERS = (0.05, 5.0)
STATUSES = Statuses(
    no_relation=f"Length must rise with radius, over {MIN_ANIMALS} animals or more.",
    weak_relation="Radius tells little of length, so back-calculated lengths are doubtful. "
    "Check for mixed units, magnifications or structures.",
    curved_relation="This method assumes a straight line. `modified_fry` allows a curve.",
)


def length_column(method: str) -> str:
    """Where the table of rings keeps a method's lengths."""
    return f"length_by_{method}"


@dataclass(frozen=True)
class Relation:
    """L = a + b R, R = A + B L, and L = fry_a + fry_b R^fry_c through (R0, L0), at capture.

    `bend` is the farthest that a parabola lies from the first line, as a share of the mean length.
    """

    n_shells: int
    a: float = np.nan
    b: float = np.nan
    A: float = np.nan
    B: float = np.nan
    r_squared: float = np.nan
    bend: float = np.nan
    is_curved: bool = False
    fry_a: float = np.nan
    fry_b: float = np.nan
    fry_c: float = np.nan

    @classmethod
    def fit(cls, radius: np.ndarray, length: np.ndarray, spec: BackCalculation) -> Self:
        if len(radius) < MIN_ANIMALS or not np.ptp(radius) or not np.ptp(length):
            return cls(len(radius))
        a, b = polynomial.polyfit(radius, length, 1)
        A, B = polynomial.polyfit(length, radius, 1)
        bend, is_clear = _bend(radius, length)
        curve = _power_curve(radius, length, spec.R0, spec.L0) if spec.R0 and spec.L0 else ()
        return cls(len(radius), a, b, A, B, b * B, bend, is_clear and bend > _LARGE_BEND, *curve)

    def flags(self, method: str) -> list[str]:
        if not self.b > 0:
            return ["no_relation"]
        is_misfit = self.is_curved and method != "modified_fry"
        return ["weak_relation"] * bool(self.r_squared < MIN_R_SQUARED) + [
            "curved_relation"
        ] * is_misfit


@dataclass(frozen=True)
class Calculator:
    """`sizes` has each shell's `relation`, `radius` and `length` at capture, by shell number."""

    spec: BackCalculation
    sizes: pd.DataFrame
    relations: dict[str, Relation]

    def lengths(self, shell: np.ndarray, radius: np.ndarray, method: str = "") -> np.ndarray:
        sizes, found = self.sizes.reindex(shell), np.full(len(shell), np.nan)
        for name, places in sizes.groupby("relation").indices.items():
            Rc, Lc = sizes[["radius", "length"]].to_numpy()[places].T
            fit = self.relations[str(name)]
            found[places] = back_calculated(
                method or self.spec.method, radius[places], Rc, Lc, fit, self.spec
            )
        return found


def calculator(
    shells: pd.DataFrame, spec: BackCalculation, findings: Findings
) -> Calculator | None:
    """Fit the relations at capture, or say why lengths cannot be calculated."""
    before = sum(problem.severity == "error" for problem in findings.problems)
    _check_settings(shells, spec, findings)
    if sum(problem.severity == "error" for problem in findings.problems) > before:
        return None
    shells = shells[(shells["shell_height"] > 0) & (shells["length_at_capture"] > 0)]
    sizes = shells[["shell", "file", "row"]].assign(
        relation=_relation_names(shells, spec, findings),
        radius=shells["shell_height"],
        length=shells["length_at_capture"],
    )
    relations = {}
    for name, animals in sizes.groupby("relation"):
        relations[str(name)] = Relation.fit(
            animals["radius"].to_numpy(), animals["length"].to_numpy(), spec
        )
        _check_relation(str(name), relations[str(name)], spec, findings)
    _check_sizes(sizes, findings)
    return Calculator(spec, sizes, relations)


def to_body_lengths(
    ledger: Ledger, shells: pd.DataFrame, calculate: Calculator, findings: Findings
) -> Tables:
    """From here on, heights and `shell_height` are body lengths, by the configured method."""
    many = capitalised(findings.measure.plural)
    lacking = ~np.isin(ledger["shell"], calculate.sizes.index)
    message = f"{many} without a positive length and radius at capture were set aside"
    places = ledger.shells_named(lacking)
    findings.suspect(
        "no_size_at_capture", places, ANIMAL, message, "Fill them in if they are known."
    )
    ledger.drop(lacking, "no_size_at_capture")
    failed = np.isnan(calculate.lengths(ledger["shell"], ledger["height"]))
    message = "Radii that give no length were set aside"
    fix = "A radius must be positive, and the one at capture above any `R0` (in mm, with `unit`)."
    findings.suspect("no_length", ledger.named(failed), "measurement", message, fix)
    ledger.drop(failed, "no_length")
    methods = possible_methods(calculate.spec)
    lengths = {m: calculate.lengths(ledger["shell"], ledger["height"], m) for m in methods}
    ledger.kept = ledger.kept.assign(
        radius=ledger["height"],
        height=lengths[calculate.spec.method],
        **{length_column(method): values for method, values in lengths.items()},
    )
    shells["radius_at_capture"] = shells["shell_height"]
    shells["shell_height"] = shells["length_at_capture"]
    return _tables(calculate, ledger, pd.DataFrame(lengths))


def relation_lines(tables: Tables, spec: BackCalculation | None) -> list[str]:
    if spec is None or "length_on_radius" not in tables:
        return []
    return [f"heights are radii, turned into lengths by {spec.method}"] + [
        f"{fit['relation']}: length = {fit['a']:.4g} + {fit['b']:.4g} radius, "
        f"r² {fit['r_squared']:.2f}, n {numbers.count(fit['n_shells'])}"
        for fit in tables["length_on_radius"].dropna(subset="b").to_dict("records")
    ]


def _tables(calculate: Calculator, ledger: Ledger, lengths: pd.DataFrame) -> Tables:
    method = calculate.spec.method
    relations = pd.DataFrame(
        {"relation": name, **asdict(fit), **STATUSES.columns(*fit.flags(method))}
        for name, fit in calculate.relations.items()
    )
    rings = lengths.assign(
        relation=calculate.sizes["relation"].reindex(ledger["shell"]).array, ring=ledger["ring"]
    ).melt(["relation", "ring"], var_name="method")
    means = rings.groupby(["relation", "method", "ring"])["value"].agg(
        n_shells="count", mean="mean", sd="std"
    )
    return {
        "length_on_radius": relations.drop(columns="is_curved", errors="ignore"),
        "sizes_at_capture": calculate.sizes.reset_index(drop=True),
        "back_calculated_means": means.reset_index(),
    }


def _check_settings(shells: pd.DataFrame, spec: BackCalculation, findings: Findings) -> None:
    def fail(message: str, fix: str) -> None:
        findings.fail(message, fix, CONFIG_FILE)

    if spec.method not in possible_methods(spec):
        fix = "Give the length and the radius at hatching, both above 0, under `back_calculation`."
        fail(f"`{spec.method}` needs `L0` and `R0`.", fix)
    if "length_at_capture" not in shells:
        fix = "Name its column as `length_at_capture` under `rings.columns`."
        fail("Back-calculation needs the body length at capture, which no file gives.", fix)
    if "shell_height" not in shells:
        fix = "Name its column as `shell_height`, or set `last_is_edge: true` if it comes last."
        fail("Back-calculation needs the radius at capture, which no file gives.", fix)
    for name in spec.by:
        if find_column(shells, name) is None:
            message = f"`back_calculation.by` names `{name}`, which is not an attribute of each "
            fail(f"{message}{findings.measure.specimen}.", suggestion(name, shells.columns))


def _relation_names(shells: pd.DataFrame, spec: BackCalculation, findings: Findings) -> pd.Series:
    names = pd.Series(ALL, shells.index, "str")
    for place, name in enumerate(spec.by):
        values = shells[find_column(shells, name)]
        message = f"Back-calculation goes by `{name}`, which is missing"
        findings.refuse(shells[values.isna()], ANIMAL, message, "Fill it in.", name)
        texts = values.astype("str").str.removesuffix(".0")
        names = names + ", " + texts if place else texts
    return names


def _check_relation(name: str, fit: Relation, spec: BackCalculation, findings: Findings) -> None:
    nouns = findings.measure.specimen, findings.measure.plural
    among = f"the {counted(fit.n_shells, *nouns)}" + f" of {name}" * bool(spec.by)
    flags = fit.flags(spec.method)
    if "no_relation" in flags and needs_relation(spec):
        fix = f"It takes {MIN_ANIMALS} of different sizes. Check both columns, and any `by`."
        findings.fail(
            f"Length cannot be fitted as rising with radius in {among}.", fix, CONFIG_FILE
        )
    elif "no_relation" in flags and fit.b <= 0:
        findings.warn(f"Length does not rise with radius in {among}.", "Check both columns.")
    if "weak_relation" in flags:
        message = f"Length and radius at capture have an r² of only {fit.r_squared:.2f} in {among}."
        findings.warn(message, STATUSES.remedy("weak_relation"))
    if "curved_relation" in flags:
        bend = numbers.percent(fit.bend)
        message = f"Length curves with radius in {among}, by up to {bend} of the mean length."
        findings.warn(message, STATUSES.remedy("curved_relation"))


def _check_sizes(sizes: pd.DataFrame, findings: Findings) -> None:
    """One wrong size at capture rescales all of an animal's lengths."""
    far = []
    for _, animals in sizes.groupby("relation"):
        if len(animals) >= 4 * MIN_ANIMALS and np.ptp(animals["radius"]):
            x, y = np.log(animals["radius"]), np.log(animals["length"])
            off = np.abs(y - np.polyval(np.polyfit(x, y, 1), x))
            far += list(animals.index[off > max(_FAR_SD * SD_PER_MAD * np.median(off), _FAR)])
    message = "The length at capture is far from what the radius implies"
    findings.suspect("length_off_radius", sizes.loc[far], ANIMAL, message, "Check both.")


def possible_methods(spec: BackCalculation) -> list[str]:
    methods = ["dahl_lea", "fraser_lee", "body_proportional", "scale_proportional"]
    if spec.L0 is not None and spec.R0 is not None:
        methods += ["biological_intercept", *["modified_fry"] * bool(spec.L0 and spec.R0)]
    return methods


def needs_relation(spec: BackCalculation) -> bool:
    is_given = spec.method == "fraser_lee" and spec.a is not None
    return not is_given and spec.method not in ("dahl_lea", "biological_intercept")


def back_calculated(
    method: str, R: np.ndarray, Rc: np.ndarray, Lc: np.ndarray, fit: Relation, spec: BackCalculation
) -> np.ndarray:
    """The lengths at radii `R` of animals with `Rc` and `Lc` at capture; NaN if there is none."""
    a, L0, R0 = fit.a, spec.L0 or 0.0, spec.R0 or 0.0
    with np.errstate(all="ignore"):
        match method:
            case "dahl_lea":
                L = Lc * R / Rc
            case "fraser_lee":
                a = a if spec.a is None else spec.a
                L = a + (Lc - a) * R / Rc
            case "body_proportional":
                L = Lc * (a + fit.b * R) / (a + fit.b * Rc)
            case "scale_proportional":
                L = (R / Rc * (fit.A + fit.B * Lc) - fit.A) / fit.B
            case "biological_intercept":
                L = np.where(Rc > R0, Lc + (R - Rc) * (Lc - L0) / (Rc - R0), np.nan)
            case _:
                a, share = fit.fry_a, np.log(R / R0) / np.log(np.where(Rc > R0, Rc / R0, np.nan))
                L = a + (L0 - a) * np.exp(share * np.log((Lc - a) / (L0 - a)))
    return np.where(np.isfinite(L) & (R > 0), np.round(L, 10), np.nan)


def _bend(radius: np.ndarray, length: np.ndarray) -> tuple[float, bool]:
    """Judged over the middle 95% of radii, with errors that may grow with size."""

    def off_line(values: np.ndarray) -> np.ndarray:
        return values - polynomial.polyval(radius, polynomial.polyfit(radius, values, 1))

    square = off_line(((radius - radius.mean()) / radius.std()) ** 2)
    if (size := square @ square) < 1e-9:
        return 0.0, False
    slope = square @ length / size
    error = np.sqrt(np.sum((square * (off_line(length) - slope * square)) ** 2)) / size
    low, high = np.quantile(radius, [0.025, 0.975])
    reach = np.abs(slope * square[(radius >= low) & (radius <= high)]).max()
    return float(reach / length.mean()), bool(abs(slope) > _CLEAR_BEND * error)


def _power_curve(
    radius: np.ndarray, length: np.ndarray, R0: float, L0: float
) -> tuple[float, float, float]:
    """Given the power, the curve is a line through (R0, L0), so only the power is searched for."""
    from scipy.optimize import minimize_scalar  # slow to import, and few surveys need it

    def fitted(power: float) -> tuple[float, float]:
        rise = (radius / R0) ** power - 1
        slope = rise @ (length - L0) / (rise @ rise)
        return slope, float(np.sum((length - L0 - slope * rise) ** 2))

    found = minimize_scalar(lambda power: fitted(power)[1], bounds=_POWERS, options={"xatol": 1e-9})
    slope = fitted(found.x)[0]
    return L0 - slope, slope / R0**found.x, found.x
