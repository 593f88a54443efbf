"""Columns that several tables have. The Snakefile imports this: standard library only."""

from annuli.core.table_spec import PER_YEAR, YEARS, StatusColumn, length, number, text, whole

DATA = text("data", "Name of the data set in the config")
GROUP = text("group", "Name of the group")
METHOD = text("method", "Method of estimation")
STATUS = StatusColumn(
    "status", "string", "", "ok, or why the row's numbers are missing or doubtful"
)
REMEDY = text("remedy", "What to do about the status")

FILE = text("file", "Input file, relative to the analysis folder")
ROW = whole("row", "Row of that file, counted as an editor does")
SHELL = text("shell", "Id of the shell, unique in the analysis")
YEAR = whole("year", "Survey year")

INCREMENT_ROW = ROW.meaning_here("Row of that file that holds the start")
END_ROW = whole("end_row", "Row that holds the end")
RING = whole("ring", "Number of the ring at which the increment starts")
START = length("start", "Size at that ring")
END = length("end", "Size at the next ring")

K = number("K", "Growth coefficient of the von Bertalanffy curve", PER_YEAR)
LINF = length("Linf", "Asymptotic size")
MEAN_K = K.meaning_here("Mean von Bertalanffy growth coefficient over shells")
MEAN_LINF = LINF.meaning_here("Mean asymptotic size over shells")
T0 = number("t0", "Age at which the curve has size zero", YEARS)
SD_K = number("sd_K", "Standard deviation of K among animals", PER_YEAR)
SD_LINF = length("sd_Linf", "Standard deviation of Linf among animals")
TYPICAL_K = number("typical_K", "K of the shell that has the mean line", PER_YEAR)
TYPICAL_LINF = length("typical_Linf", "Linf of the shell that has the mean line")

N_INCREMENTS = whole("n_increments", "Increments used")
N_SHELLS = whole("n_shells", "Shells used")
N_PARAMETERS = whole("n_parameters", "Parameters estimated")
LOGLIK = number("loglik", "Maximised log-likelihood")
AIC = number("aic", "Akaike's information criterion; lower is better")
BIC = number("bic", "Bayesian information criterion; lower is better")
