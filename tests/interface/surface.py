"""The public names and signatures of the installed release, and what breaks them."""

import inspect

import panelmue as pm

#: Defaults that changed, as the changelog says, with no call ceasing to work.
CORRECTED = {
    ("progress", "False", "None"),
    ("resample", "'entities'", "'signs'"),
    ("inference", "'asymptotic'", "'bootstrap'"),
    ("inference", "'asymptotic'", "None"),
}


def public_objects():
    """Everything that an `__all__` lists, by its dotted name."""
    found = {name: getattr(pm, name) for name in pm.__all__}
    for prefix, module in list(found.items()):
        if inspect.ismodule(module):
            del found[prefix]
            found |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    return found


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [
            each.name,
            each.kind.name,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_") and each.name != "self"
    ]


def _ours(member):
    return getattr(member, "__module__", "").startswith("panelmue")


def surface():
    """By dotted name: the parameters of a callable, or None for any other attribute."""
    found = {}
    for name, item in public_objects().items():
        # Users receive these from the library, and never build them.
        made = issubclass(item, Exception | pm.Sample) if inspect.isclass(item) else False
        found[name] = None if made or name.endswith("Results") else parameters(item)
        for attribute in dir(item) if inspect.isclass(item) else ():
            if not attribute.startswith("_"):
                member = getattr(item, attribute)
                method = inspect.isroutine(member) and _ours(member)
                found[f"{name}.{attribute}"] = parameters(member) if method else None
    return found


def breaks(before, now):
    """The ways in which a call that fitted the parameters `before` fails on those of `now`."""
    kinds = {kind for _, kind, _ in now}
    current = {name: (kind, default) for name, kind, default in now}

    def positional(listed):
        return [name for name, kind, _ in listed if kind == "POSITIONAL_OR_KEYWORD"]

    if positional(now)[: len(positional(before))] != positional(before):
        yield f"the positional parameters were {positional(before)}"
    for name, kind, default in before:
        if kind.startswith("VAR_"):
            continue  # the calls in `cases` show that its keywords are still taken
        if name not in current and "VAR_KEYWORD" not in kinds:
            yield f"{name} is gone"
        elif (
            name in current
            and default not in ("required", current[name][1])
            and (name, default, current[name][1]) not in CORRECTED
        ):
            yield f"the default of {name} was {default}"
    known = {name for name, _, _ in before}
    for name, (kind, default) in current.items():
        if name not in known and default == "required" and not kind.startswith("VAR_"):
            yield f"{name} is new and required"
