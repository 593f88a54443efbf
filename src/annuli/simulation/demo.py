"""The demo's input files."""

import pandas as pd

from annuli.core.seeds import stream
from annuli.simulation.length_at_age import simulate_length_at_age
from annuli.simulation.survey import simulate_survey
from annuli.simulation.tags import example_tags
from annuli.simulation.weights import simulate_weights

_NOTICE = """\
# Simulated data

These files were simulated by `annuli init --demo`. No animal was measured for them, and the
areas are made up. Fast growers die young in the open part of Georges Bank, and nowhere else.
Warm years are good for growth, by 5% a degree.
Readers take a shock mark for a ring in 2% of years and miss 1% of
rings, and a second reader, who measures 0.3 mm high, reads 4% of the shells.
The meat of each shell is weighed. Its condition differs by 12% among years, and by 22% among tows.

The one exception is `earlier_estimates.csv`. It holds published estimates, as given in Tables 1
and 3 of Hart and Chute (2009), doi:10.1093/icesjms/fsp188, and in the growth
appendix of the Northeast Fisheries Science Center's 2007 sea scallop assessment.
"""
_PUBLISHED = """\
group,source,K,se_K,Linf,se_Linf
GB,Hart and Chute (2009),0.427,0.002,143.9,0.3
GB,NEFSC (2007),0.375,0.002,146.5,0.3
GB,Harris and Stokesbury (2006) a,0.51,0.04,140.0,2.1
GB,Harris and Stokesbury (2006) b,0.36,0.04,148.6,4.0
GB,Harris and Stokesbury (2006) c,0.27,0.09,121.1,6.2
GB,Thouzeau et al. (1991),0.281,,144.9,
GB,Serchuk et al. (1979),0.337,,152.5,
GB,Posgay (1979),0.37,,143.6,
GB,Merrill et al. (1966) a,0.232,,143.3,
GB,Merrill et al. (1966) b,0.226,,145.1,
MA,Hart and Chute (2009),0.508,0.004,133.3,0.4
MA,NEFSC (2007),0.495,0.004,131.6,0.4
MA,Serchuk et al. (1979),0.300,,151.8,
"""
_AREAS = """\
area,group,depth,latitude,density
Shoal,GB,50,41.4,500
Slope,GB,90,41.1,500
Deep edge,GB,125,41.0,300
South,MA,55,38.0,400
North,MA,55,40.0,400
"""


def demo_files(scale: float = 1) -> dict[str, str]:
    """The name and text of each file. `scale` multiplies the size of the ring survey."""
    survey = simulate_survey(scale=scale)
    clams = simulate_length_at_age()
    caught = survey.rings.loc[
        survey.rings["ring"] == "edge", ["year", "station", "shell", "height"]
    ]
    tables = {
        "size_frequency.csv": survey.size_frequency,
        "second_readings.csv": survey.second_readings.assign(reader="B"),
        "temperature.csv": survey.climate.drop(columns="effect"),
        "clam_lengths.csv": clams.lengths,
        "clam_increments.csv": clams.increments,
        "tags.csv": example_tags(),
        "weights.csv": simulate_weights(caught, stream(1, "weights")).animals,
    }
    for kind, table in (("rings", survey.rings), ("stations", survey.stations)):
        tables |= {f"{kind}_{year}.csv": rows for year, rows in table.groupby("year")}
    files = {name: _csv(table) for name, table in tables.items()}
    return files | {"areas.csv": _AREAS, "earlier_estimates.csv": _PUBLISHED, "README.md": _NOTICE}


def _csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")
