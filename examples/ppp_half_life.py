"""How long do deviations from purchasing power parity last?"""

import panelmue as pm

rates = pm.datasets.real_exchange_rates()
model = pm.PanelAR.from_formula("q ~ 1", rates, entity="country", time="year")

result = model.fit()
print(result.summary())

print("\nHalf-life in years, with its 95% interval:")
print(result.half_life().round(2))

print("\nLeast squares is biased; PEMU removes the bias, and PFGMU also allows for dependence.\n")
print(pm.compare({"POLS": model.fit("pols"), "PEMU": model.fit("pemu"), "PFGMU": result}))
