# Times nls (port) on three growth curves, each with a residual bootstrap as in Ogle (2017).
#
#   Rscript benchmarks/seasonal_curves.R BONITO.csv [REPLICATES]
#
# The file needs the columns age and fl. Prints CSV: curve, replicates, failed, seconds, loglik.
# Seconds are CPU time, without start-up and reading.

arguments <- commandArgs(trailingOnly = TRUE)
fish <- read.csv(arguments[1])
replicates <- if (length(arguments) > 1) as.integer(arguments[2]) else 999L

somers <- function(t, Linf, K, t0, ts, C) {
  S <- function(t) C * K / (2 * pi) * sin(2 * pi * (t - ts))
  Linf * (1 - exp(-K * (t - t0) - S(t) + S(t0)))
}

pauly <- function(t, Linf, K, t0, ts, NGT) {
  stop <- ts + 0.5 - NGT / 2
  years <- floor(t - stop)
  growing <- years * (1 - NGT) + pmax(t - stop - years - NGT, 0) + stop
  V <- function(t) K * (1 - NGT) / (2 * pi) * sin(2 * pi * (t - ts) / (1 - NGT))
  Linf * (1 - exp(-K * (growing - t0) - V(growing) + V(t0)))
}

# The starting values are the published estimates, rounded.
curves <- list(
  von_bertalanffy = list(
    formula = fl ~ Linf * (1 - exp(-K * (age - t0))),
    start = c(Linf = 77, K = 0.2, t0 = -2.3),
    lower = c(0, 0, -Inf), upper = Inf
  ),
  somers = list(
    formula = fl ~ somers(age, Linf, K, t0, ts, C),
    start = c(Linf = 72, K = 0.3, t0 = -1.9, ts = 0.1, C = 0.9),
    lower = c(0, 0, -Inf, 0, 0), upper = c(Inf, Inf, Inf, 1, 1)
  ),
  pauly = list(
    formula = fl ~ pauly(age, Linf, K, t0, ts, NGT),
    start = c(Linf = 72, K = 0.3, t0 = -1.6, ts = 0.1, NGT = 0.1),
    lower = c(0, 0, -Inf, 0, 0), upper = c(Inf, Inf, Inf, 1, 1)
  )
)

fit <- function(curve, data, start) {
  nls(curve$formula, data, as.list(start),
    algorithm = "port", lower = curve$lower, upper = curve$upper
  )
}

timed <- function(name) {
  curve <- curves[[name]]
  failed <- 0
  clock <- system.time({
    best <- fit(curve, fish, curve$start)
    mean_length <- fitted(best)
    centred <- residuals(best) - mean(residuals(best))
    again <- fish
    for (i in seq_len(replicates)) {
      again$fl <- mean_length + sample(centred, replace = TRUE)
      refit <- try(fit(curve, again, coef(best)), silent = TRUE)
      failed <- failed + inherits(refit, "try-error")
    }
  })
  seconds <- round(clock[["user.self"]] + clock[["sys.self"]], 3)
  data.frame(curve = name, replicates, failed, seconds, loglik = as.numeric(logLik(best)))
}

set.seed(1)
write.csv(do.call(rbind, lapply(names(curves), timed)), row.names = FALSE, quote = FALSE)
