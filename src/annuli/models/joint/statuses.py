"""What each status of a reading-error fit asks of the user."""

from annuli.core.statuses import Statuses

LEAST_SHELLS = 30
LEAST_STATIONS = 10

READING_ERROR = Statuses(
    too_few_shells=(
        f"Reading error needs at least {LEAST_SHELLS} individuals. "
        "Pool groups, or use the mixed model."
    ),
    one_increment_per_shell=(
        "With one increment each, reading error cannot be told from growth. "
        "Measure more rings on each individual."
    ),
    too_few_rings=(
        f"Telling reading error from growth needs at least {LEAST_SHELLS} individuals with four or "
        "more rings. Pool groups, or use the mixed model."
    ),
    no_asymptote=(
        "Growth does not slow towards a limit, so there is no von Bertalanffy curve. "
        "Check the ring order, or add older animals."
    ),
    no_convergence=(
        "The search found no maximum. Look for misread rings, pool groups, or use the mixed model."
    ),
    not_identified=(
        "The data cannot tell all the sources of variation apart, so there are no standard errors. "
        "Add individuals with more rings, or use the mixed model."
    ),
    growth_too_fast=(
        "Growth is all but over within a year, so yearly rings cannot show K. "
        "Check the heights, or add younger rings."
    ),
    poor_fit="$misfit",
    too_many_misread=(
        "Over a quarter of the rings, or of the first or last rings, look misread. More likely the "
        "rings are not yearly, the last is an edge, or the curve does not fit. Check last_is_edge "
        "and the doubtful rings."
    ),
    one_shell_dominates=(
        "One individual accounts for most of the noise found, so it sways every estimate. "
        "Look for a typing error among the suspect increments."
    ),
    asymptote_extrapolated=(
        "Most animals stopped far short of L∞, so K and L∞ rest on the model's shape more than on "
        "the data. Do not quote either alone; add older animals if you can."
    ),
    noise_too_large=(
        "Yearly growth seems to vary by over a quarter, which large reading errors can mimic. "
        "Treat L∞, the spreads, the reading sd and τ as rough, and read some rings again."
    ),
    quadrature_not_converged=(
        "The likelihood still changed with the most quadrature nodes, so the estimates are "
        "approximate. Look for misread rings."
    ),
    variance_at_boundary=(
        "K or L∞ hardly varies among individuals, or they vary as one. The means stand; "
        "do not quote the spreads or their correlation."
    ),
    few_stations=(
        f"With fewer than {LEAST_STATIONS} stations the standard errors are unreliable and tend to "
        "be too small. The estimates stand; pool groups for better standard errors."
    ),
)
