"""The joint model of growth, reading error, misread rings, years, periods and covariates.

For shell i, growing in year y of period p, true heights x and readings follow

    x[j+1] = x[j] + (L∞_i + δ_p − x[j]) (1 − exp(−K_i)) g_y (1 + τ w),    reading = x + σ e

with w and e standard normal. Given the first reading and the covariates, ln K and L∞ are
bivariate normal. The reading-error model is the same with g = 1, δ = 0 and no covariates.
"""
