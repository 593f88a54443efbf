import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

from annuli.report.figures.station_map import shores, station_map


@pytest.mark.parametrize(
    ("latitude", "longitude", "land"),
    [
        pytest.param(41.5, -67.5, False, id="Georges Bank"),
        pytest.param(40.85, -72.9, True, id="Long Island"),
        pytest.param(47.7, -87.5, False, id="Lake Superior"),
        pytest.param(48.0, -88.85, True, id="Isle Royale, in that lake"),
        pytest.param(67.0, 181.0, True, id="Chukotka, past the dateline"),
        pytest.param(-85.0, 10.0, True, id="Antarctica"),
    ],
)
def test_known_places_are_land_or_water(latitude, longitude, land):
    found = shores(longitude - 2, longitude + 2, latitude - 2, latitude + 2)
    painted = [s.land for s in found if Path(s.points).contains_point((longitude, latitude))]
    assert [False, *painted][-1] == land
    assert all(np.abs(s.points - (longitude, latitude)).max() <= 2 + 1e-9 for s in found)


@pytest.mark.parametrize(
    ("latitude", "longitude", "widest", "tick"),
    [
        ([36, 42.5], [-76, -66], 13, "70°W"),
        ([36, 42.5], [284, 294], 13, "70°W"),
        ([-17, -18], [178, -179], 4, "180°"),
        ([54, 55], [359, 1], 4, "0°"),
        ([60.4], [18.2], 4, "18°E"),
        ([90], [0], 21, "0°"),
    ],
)
def test_the_map_frames_its_stations_closely(latitude, longitude, widest, tick):
    (ax,) = station_map(pd.DataFrame({"latitude": latitude, "longitude": longitude})).axes
    points = ax.lines[0].get_xydata()
    assert points[:, 0] % 360 == pytest.approx(np.mod(longitude, 360))
    assert all(ax.viewLim.contains(*point) for point in points)
    assert ax.viewLim.width < widest
    assert tick in [text.get_text() for text in ax.get_xticklabels()]


def test_categories_scale_and_stations_without_a_position():
    stations = pd.DataFrame(
        {
            "latitude": [59.5, 60.5, 60, None, 999],
            "longitude": [18, 19, 18.5, 18, 18],
            "category": ["_b", "z", None, "lost", "lost"],
        }
    )
    figure = station_map(stations, categories=["z", "absent"])
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["z", "Other", "_b"]
    assert figure.axes[0].get_aspect() == pytest.approx(2)
    with pytest.raises(ValueError, match="no station"):
        station_map(stations[3:])
