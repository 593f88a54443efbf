# Times nlme's mixed von Bertalanffy model on a file of rings. Prints CSV: seconds, K, Linf.
suppressMessages(library(nlme))
rings <- read.csv(commandArgs(trailingOnly = TRUE)[1])
rings$shell <- factor(rings$shell)

cat("seconds,K,Linf\n")
for (turn in 1:3) {
  clock <- system.time(fit <- suppressWarnings(nlme(
    end ~ Linf - (Linf - first) * exp(-exp(log_K) * years),
    data = rings, fixed = Linf + log_K ~ 1, random = Linf + log_K ~ 1 | shell,
    start = c(Linf = 140, log_K = log(0.4)), method = "ML"
  )))
  cat(clock[["elapsed"]], exp(fixef(fit)[["log_K"]]), fixef(fit)[["Linf"]], sep = ",")
  cat("\n")
}
