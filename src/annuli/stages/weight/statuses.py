"""Why a weight, a rate or a projection is missing or doubtful, and what to do about it."""

from annuli.core.statuses import Statuses
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS

WEIGHT = Statuses(
    no_weights=(
        "No weights can be used for this group. Check that its region, or whatever else selects "
        "it, is spelled alike in the weights."
    ),
    too_few_weights=f"A survey's weight at size needs {MIN_SHELLS} animals, of three sizes.",
    no_growth="No growth at size can be recommended, so there is none to carry into weight.",
    no_sizes=(
        "The size frequency has no animals of this group. Check that its region, or whatever else "
        "selects it, is spelled alike there."
    ),
    sizes_in_doubt=(
        "The size frequency's heights are far from those whose growth was measured. Check their "
        "unit, and set `size_frequency.unit`."
    ),
    weights_in_doubt=(
        "A survey's weights or sizes are far from the other surveys'. annuli check names it; "
        "correct it before using these figures."
    ),
    implausible_exponent=(
        "Weight does not rise with size as any animal's does. Check that the two columns are "
        "right, and in one unit each."
    ),
    empty_class="The size frequency has no animals in a class in some year, so it has no rate.",
    growth_flagged="The growth behind these figures has a caution, given with that estimate.",
    growth_repeated=(
        "No growth curve can be recommended, so growth at size is applied year after year. That "
        "runs high, by 3% or more in four years."
    ),
    other_ages=(
        "A survey's animals seem older or younger for their size than the rings were, as when the "
        "young are scarce or one year class dominates. Its rates of growth in weight may then be "
        "over 3% off: too high if they are older. The projection allows for that. The rates' "
        "intervals are widened, but can still miss for the youngest sizes."
    ),
    sizes_of_weighed=(
        "There is no size frequency, so the animals weighed stand for the stock. That holds "
        "only if they were chosen without regard to size."
    ),
    sizes_shared=(
        "The size frequency does not tell this group from others, so their animals are counted "
        "too. Give it the columns that select the group, such as region or status."
    ),
    weights_shared=(
        "The weights do not tell this group from others, so they share one relation. Give the "
        "weights or stations the columns that select the group, such as region or status."
    ),
    other_years_weights="A year without usable weights takes those of the nearest year.",
    extrapolated=(
        "Some of these figures rest on sizes beyond those that were weighed, or whose growth "
        "was measured."
    ),
    stations_ignored=(
        f"Without {MIN_STATIONS} stations in a survey, intervals take its animals as independent, "
        "and are too narrow if stations differ. Name any tows as `weights.columns.station`."
    ),
    across_stations=(
        "Sizes hardly vary within a station, so the gain with size is taken across stations. It "
        "is too high if large animals live on the better grounds."
    ),
)
