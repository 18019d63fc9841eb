"""Freeze a release, so that the tests in this folder hold later ones to it.

Make a folder here with the release's name. Copy the inputs of the last release into it:
`commands.txt`, `benchmark.json`, and from `cases` all but the `.json` files. Extend them to use
what is new, and run this script with the Python of a clean checkout of the release:

    RELEASE/.venv/bin/python tests/released/freeze.py tests/released/NAME

A frozen folder is never edited. If a test fails on it, a promise to users has been broken.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import promises

import heatcell


def write(path, document):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document) + "\n", encoding="utf-8")


def write_by_line(path, sections):
    """Write a dictionary of dictionaries as JSON, with a line for each entry."""

    def section(name, entries):
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        return f"{json.dumps(name)}: {{\n" + ",\n".join(lines) + "\n}"

    text = ",\n".join(section(*item) for item in sections.items())
    path.write_text(f"{{\n{text}\n}}\n", encoding="utf-8")


def freeze(release, scratch):
    written = {}
    for name, line in promises.command_lines(release).items():
        print(f"heatcell {line}")
        out, kept = scratch / name / "out", release / "results" / name
        result = promises.run_in(out.parent, release, line)
        write(kept / "result.json", result)
        if out.exists():
            written[name] = promises.files(out)
        if name == "sweep":  # the whole folder, but for its large report
            shutil.copytree(out, kept, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.html"))
        for file in ("fitted.toml", "results.json"):
            if (out / file).exists():
                shutil.copy(out / file, kept)
    for path in release.glob("cases/*.toml"):
        write(path.with_suffix(".json"), promises.as_table(heatcell.load(path), path.parent))
    interface = {
        "python": promises.python_names(),
        "commands": promises.commands(),
        "case keys": promises.case_keys(release),
        "choices": promises.choices(),
        "files": written,
        "saved": promises.save_benchmark(release, scratch),
    }
    write_by_line(release / "interface.json", interface)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    release = Path(sys.argv[1]).resolve()
    if (release / "interface.json").exists():
        sys.exit(f"{release.name} is frozen already")
    with tempfile.TemporaryDirectory() as scratch:
        freeze(release, Path(scratch))
