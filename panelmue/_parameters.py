"""The description of each shared parameter, which `_docs` inserts where it is taken."""

#: By package; those under "" serve every package that has none of its own by that name.
PARAMETERS = {
    "": """
entity : str, optional
    The column of `data` that holds the entities. Leave it out if `data` has an (entity, time)
    MultiIndex.
time : str, optional
    The column that holds the periods, likewise.
""",
}
