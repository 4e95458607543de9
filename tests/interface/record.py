"""Record a release's interface: python -m tests.interface.record, with that release installed."""

import json
from pathlib import Path

import panelmue as pm
from tests.interface.cases import CASES, attributes, figures
from tests.interface.surface import surface


def _lines(entries):
    return ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())


def main():
    results = {name: call() for name, call in CASES.items()}
    parts = {
        "surface": surface(),
        "figures": {name: figures(result) for name, result in results.items()},
        "attributes": {name: attributes(result) for name, result in results.items()},
    }
    text = ",\n".join(f'"{name}": {{\n{_lines(part)}\n}}' for name, part in parts.items())
    Path(__file__).with_name(f"release-{pm.__version__}.json").write_text(f"{{\n{text}\n}}\n")


if __name__ == "__main__":
    main()
