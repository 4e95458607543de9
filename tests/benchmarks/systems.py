"""The Global VAR on the 28-country database, from the frames to bootstrap bands."""

import os

import panelmue as pm
from tests.benchmarks.timing import best_time, in_new_process, row
from tests.reference import shared_data


def responses_time():
    data, weights = shared_data("gvar_countries"), shared_data("gvar_weights_8016")
    oil = shared_data("gvar_global").set_index("quarter")["poil"]

    def responses():
        model = pm.GlobalVAR.from_formula(
            "y + Dp + r + lr + ep + eq ~ 1", data, "country", "quarter",
            weights=weights, dominant="US", coint_rank=1, common=oil,
        )  # fmt: skip
        return model.fit().impulse_response(40, shock=("US", "r"), reps=500)

    return best_time(responses, 1)


def run():
    if not os.environ.get("PANELMUE_REFERENCE_DATA"):
        print("The Global VAR needs PANELMUE_REFERENCE_DATA.")
        return
    seconds, megabytes = in_new_process(responses_time)
    yield row("GlobalVAR, 28 countries, a US rate shock, 500 draws", seconds, under=60)
    yield row("The same, peak of the process", megabytes, "MB", under=1000)
