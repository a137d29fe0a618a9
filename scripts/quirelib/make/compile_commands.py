"""Writes a compilation database for editors. The Makefile gives each tree's flags and sources:

    python3 -m quirelib.make.compile_commands OUTPUT [-- FLAG... FILE.c...]...
"""
import itertools
import json
import os
import sys
from pathlib import Path


def main(output: str, *words: str) -> None:
    entries = []
    for _, group in itertools.groupby(words, lambda word: word == "--"):
        tree = list(group)
        flags = [word for word in tree if not word.endswith(".c")]
        entries += [{"directory": os.getcwd(), "file": source,
                     "arguments": ["clang", *flags, "-c", source]}
                    for source in tree if source.endswith(".c")]
    Path(output).write_text(json.dumps(entries, indent=1) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
