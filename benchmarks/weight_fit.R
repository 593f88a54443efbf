# Times the Canadian assessment's model of meat weight on each survey. Prints CSV: seconds.
suppressMessages(library(lme4))
animals <- read.csv(commandArgs(trailingOnly = TRUE)[1])
animals$x <- log(animals$height / 100)

cat("seconds\n")
for (i in 1:3) {
  clock <- system.time(for (survey in split(animals, animals$year)) {
    suppressWarnings(glmer(weight ~ x + (x | station), survey, family = Gamma(link = "log")))
  })
  cat(clock[["user.self"]] + clock[["sys.self"]], "\n", sep = "")
}
