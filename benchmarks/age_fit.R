# Times nlme's curve by year and tow on a file of lengths at age. Prints CSV: seconds, loglik.
suppressMessages(library(nlme))
aged <- read.csv(commandArgs(trailingOnly = TRUE)[1])
aged[c("year", "tow")] <- lapply(aged[c("year", "tow")], factor)
start <- coef(nls(length ~ SSasympOff(age, Linf, log_K, t0), aged))

cat("seconds,loglik\n")
for (turn in 1:3) {
  clock <- system.time(fit <- suppressWarnings(nlme(
    length ~ SSasympOff(age, Linf, log_K, t0), data = aged, fixed = Linf + log_K + t0 ~ 1,
    random = Linf + log_K ~ 1 | year / tow, start = start, method = "ML"
  )))
  cat(clock[["user.self"]] + clock[["sys.self"]], format(fit$logLik, digits = 12), sep = ",")
  cat("\n")
}
