"""The description of each shared parameter, which `_docs` inserts wherever it is taken."""
