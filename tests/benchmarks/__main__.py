import argparse

from tabulate import tabulate

from tests.benchmarks import autoregression, heterogeneous, static, unit_root

GROUPS = {
    "autoregression": autoregression,
    "unit_root": unit_root,
    "heterogeneous": heterogeneous,
    "static": static,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; default all")
    for name in parser.parse_args().groups or GROUPS:
        rows = list(GROUPS[name].run())
        print(tabulate(rows, "keys", "github", disable_numparse=True), end="\n\n", flush=True)
