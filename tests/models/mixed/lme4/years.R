# Writes year_fits.csv and year_effects.csv, lme4's answers for simulated_years.csv. Run it in this
# folder. The data is from annuli.simulation.rings, rounded, with one year taken out.
library(lme4)
data <- read.csv("simulated_years.csv")
data$x <- (data$start - 100) / 30
data$w <- pmax(0, fitted(lm(end ~ start, data)) - data$start)
fixed <- c(none = "x", both = "x * scale(depth)")
fits <- effects <- NULL
for (stations in c(FALSE, TRUE)) for (model in names(fixed)) {
  random <- paste("(x | shell) + (0 + w | growth_year)", if (stations) "+ (1 | station_key)")
  fit <- lmer(as.formula(paste("end ~", fixed[model], "+", random)), data, REML = FALSE,
              control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10)))
  fits <- rbind(fits, data.frame(
    stations, model, loglik = as.numeric(logLik(fit)), bic = BIC(fit), sigma = sigma(fit),
    m = fixef(fit)[["x"]] / 30, se_m = sqrt(vcov(fit)[2, 2]) / 30,
    sd_year = sqrt(VarCorr(fit)$growth_year[1, 1]),
    station_variance = if (stations) VarCorr(fit)$station_key[1, 1] else 0,
    first_shell_slope = coef(fit)$shell[1, "x"] / 30, lme4 = as.character(packageVersion("lme4"))
  ))
  years <- ranef(fit)$growth_year
  effects <- rbind(effects, data.frame(stations, model, growth_year = rownames(years), effect = years$w))
}
write.csv(fits, "year_fits.csv", row.names = FALSE)
write.csv(effects, "year_effects.csv", row.names = FALSE)
