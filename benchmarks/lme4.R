# Times lme4 on the increments and resamples in a folder. Prints CSV: work, seconds, loglik.
suppressMessages(library(lme4))
folder <- commandArgs(trailingOnly = TRUE)[1]
rings <- read.csv(file.path(folder, "increments.csv"), stringsAsFactors = TRUE)
copies <- read.csv(file.path(folder, "copies.csv"))
covariates <- c("depth", "latitude", "density")
for (name in c("start", covariates)) rings[[name]] <- as.numeric(scale(rings[[name]]))

timed <- function(work, data, terms = character()) {
  formula <- reformulate(c("start", terms, "(start | shell)"), "end")
  clock <- system.time(fit <- suppressWarnings(lmer(formula, data, REML = FALSE)))
  cat(work, clock[["elapsed"]], format(as.numeric(logLik(fit)), digits = 12), sep = ",")
  cat("\n")
}

cat("work,seconds,loglik\n")
for (i in 1:9) timed("fit", rings)

# In annuli's order: the last covariate's role changes fastest.
roles <- rev(expand.grid(0:2, 0:2, 0:2))
for (i in seq_len(nrow(roles))) {
  role <- unlist(roles[i, ])
  timed("selection", rings, c(covariates[role > 0], sprintf("start:%s", covariates[role > 1])))
}

for (times in copies) {
  resample <- rings[rep(seq_len(nrow(rings)), times), ]
  resample$shell <- factor(paste(resample$shell, sequence(times)))
  timed("bootstrap", resample)
}
