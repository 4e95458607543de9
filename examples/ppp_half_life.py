"""How long do deviations from purchasing power parity last?"""

import panelmue as pm

rates = pm.datasets.real_exchange_rates()

# Each year's rate is the mean of twelve months.
result = pm.PanelAR.from_formula("q ~ 1", rates, "country", "year", averaged=12).fit()
print(result.summary())

print("\nHalf-life in years, with its 95% interval:")
print(result.half_life(unit="years").round(2))

print("\nLeast squares, and each correction added in turn:\n")
points = pm.PanelAR.from_formula("q ~ 1", rates, "country", "year")
fits = {
    "none": points.fit("pols"),
    "+ bias": points.fit("pemu"),
    "+ dependence": points.fit("pfgmu"),
    "+ averaging": result,
}
print(pm.compare(fits))
