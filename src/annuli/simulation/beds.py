"""Simulated surveys of a bank on which a bed may be stunted, and the effect of depth may bend.

The bank slopes to the south-east, so depth goes with position. A bed is the stations nearest to a
random one. No covariate tells of it.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Mask
from annuli.simulation.rings import DEPTHS, SCALLOP_SURVEY, RingDesign, simulate_rings

# Smaller throughout; a lower L∞ from the same start; a lower K; or less after the first ring.
Stunting = Literal["smaller", "Linf", "K", "increments"]
_BENDS_AT = 80.0


@dataclass(frozen=True, kw_only=True)
class Bank:
    """`rings` is the design of a station at the mean depth, outside the bed."""

    rings: RingDesign = SCALLOP_SURVEY
    stations: int = 200
    bed: int = 0  # Stations.
    stunting: Stunting = "increments"
    loss: float = 0.35  # The share of what the `stunting` names that the bed lacks.
    elongation: float = 1.0  # The bed's length from west to east, over its width.
    Linf_by_depth: float = -0.5  # For each metre,
    is_bent: bool = False  # or only for each beyond 80.
    west: float = -68.0

    def Linf_at(self, depth: Floats) -> Floats:
        beyond = np.maximum(depth - _BENDS_AT, 0) if self.is_bent else depth - np.mean(DEPTHS)
        return self.rings.Linf + self.Linf_by_depth * beyond


def simulate_bank(bank: Bank, rng: np.random.Generator) -> pd.DataFrame:
    """Increments, with each one's `latitude`, `longitude`, `depth` and whether it is `in_bed`."""
    north, east = rng.random((2, bank.stations))
    down = (0.8 * (1 - north) + 0.2 * east + rng.normal(0, 0.25, bank.stations)).argsort().argsort()
    depth = np.interp(down, [0, bank.stations - 1], DEPTHS)
    centre = rng.integers(bank.stations)
    distance = np.hypot((east - east[centre]) / bank.elongation, north - north[centre])
    in_bed = distance.argsort().argsort() < bank.bed
    increments = grow_stations(bank, depth, in_bed, rng)
    station = increments["station_key"].to_numpy()
    longitude = (bank.west + 2 * east + 180) % 360 - 180
    return increments.assign(latitude=40.5 + 1.5 * north[station], longitude=longitude[station])


def grow_stations(
    bank: Bank, depth: Floats, in_bed: Mask, rng: np.random.Generator
) -> pd.DataFrame:
    """The increments of stations at these depths, each with its shell's true `K` and `Linf`."""
    usual, left = bank.rings, 1 - bank.loss
    stunted = {
        "Linf": replace(usual, Linf=left * usual.Linf, cv=usual.cv / left),
        "K": replace(usual, K=left * usual.K),
    }.get(bank.stunting, usual)
    parts, effects = [], None
    for design, stations in ((usual, np.flatnonzero(~in_bed)), (stunted, np.flatnonzero(in_bed))):
        if len(stations):
            shells = len(stations) * usual.shells_per_station
            simulated = simulate_rings(replace(design, surveys=1, shells=shells), rng, effects)
            part, effects = simulated.increments, simulated.effects
            truth = simulated.caught.loc[part["shell"], ["K", "Linf"]].set_axis(part.index)
            station, turn = np.divmod(part["shell"], usual.shells_per_station)
            shell = stations[station] * usual.shells_per_station + turn
            parts.append(part.join(truth).assign(shell=shell, station_key=stations[station]))
    frame = pd.concat(parts, ignore_index=True)
    frame = frame.assign(depth=depth[frame["station_key"]], in_bed=in_bed[frame["station_key"]])

    sizes = ["start", "end", "Linf"]
    scale = bank.Linf_at(frame["depth"].to_numpy()) / usual.Linf
    kept = np.where(frame["in_bed"], left, 1)
    frame[sizes] = frame[sizes].mul(scale * (kept if bank.stunting == "smaller" else 1), axis=0)
    if bank.stunting == "increments":
        first = frame.groupby("shell")["start"].transform("first")
        frame[sizes] = frame[sizes].sub(first, axis=0).mul(kept, axis=0).add(first, axis=0)
    return frame
