"""A program written against a release keeps working: nothing that it could use is lost."""

import promises
import pytest

pytestmark = pytest.mark.parametrize("release", promises.RELEASES, ids=lambda path: path.name)

POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"
WIDER = {"choice": ["text"], "int": ["float", "text"], "float": ["text"]}


def broken(release, section, today, compare):
    """Return a line for each entry of a section that is gone, or that `compare` finds fault in."""
    frozen = promises.read(release / "interface.json")[section]
    assert frozen
    return [
        f"{name}: {fault}"
        for name, old in frozen.items()
        for fault in (compare(old, today[name]) if name in today else ["is gone"])
    ]


def default_faults(old, new):
    if "default" in old and ("default" not in new or new["default"] != old["default"]):
        yield f"its default was {old['default']!r}, and is {new.get('default', 'gone')!r}"


def parameter_faults(old, new):
    by_name = {one["name"]: one for one in new}
    for place, one in enumerate(old):
        name, kind = one["name"], one["kind"]
        if kind.startswith("VAR_"):
            if kind not in [other["kind"] for other in new]:
                yield f"*{name} is gone"
        elif (now := by_name.get(name)) is None:
            yield f"{name} is gone"
        elif now["kind"] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} was {kind}, and is {now['kind']}"
        elif kind in POSITIONAL and new.index(now) != place:
            yield f"{name} has moved"
        else:
            yield from (f"{name}: {fault}" for fault in default_faults(one, now))
    for name in by_name.keys() - {one["name"] for one in old}:
        if "default" not in by_name[name] and not by_name[name]["kind"].startswith("VAR_"):
            yield f"{name} is new, and required"


def python_faults(old, new):
    if new["kind"] != old["kind"]:
        yield f"was of the kind {old['kind']}, and is {new['kind']}"
        return
    for base in old.get("caught_by", ()):
        if base not in new["caught_by"]:
            yield f"is no longer a {base}"
    if "parameters" in old and "parameters" not in new:
        yield "needs a private argument now; give that a default"
    elif "parameters" in old:
        yield from parameter_faults(old["parameters"], new["parameters"])


def value_faults(old, new):
    """Compare two states of a command's argument or flag."""
    if new["required"] and not old["required"]:
        yield "is required now"
    if old["repeats"] and not new["repeats"]:
        yield "no longer repeats"
    for fact in ("values", "negates", *(() if old["required"] else ("default",))):
        if new.get(fact) != old.get(fact):
            yield f"{fact} was {old.get(fact)!r}, and is {new.get(fact)!r}"
    if new["type"] not in (old["type"], *WIDER.get(old["type"], ())):
        yield f"took {old['type']}, and takes {new['type']}"
    elif "choices" in new:
        yield from (f"{one} is gone" for one in old["choices"] if one not in new["choices"])


def command_faults(old, new):
    def inputs(command):
        numbered = enumerate(command["arguments"], start=1)
        return {f"argument {place}": one for place, one in numbered} | command["flags"]

    if old["runs_alone"] and not new["runs_alone"]:
        yield "needs a subcommand now"
    before, now = inputs(old), inputs(new)
    for name, one in before.items():
        faults = value_faults(one, now[name]) if name in now else ["is gone"]
        yield from (f"{name}: {fault}" for fault in faults)
    yield from (f"{k} is new, and required" for k in now.keys() - before if now[k]["required"])


def test_python_names_keep_their_parameters_and_attributes(release):
    promises.require_none(broken(release, "python", promises.python_names(), python_faults))


def test_commands_keep_their_arguments_and_flags(release):
    promises.require_none(broken(release, "commands", promises.commands(), command_faults))


def test_case_files_keep_their_keys_and_defaults(release):
    promises.require_none(broken(release, "case keys", promises.case_keys(release), default_faults))


def test_names_that_select_something_are_still_offered(release):
    def lost(old, new):
        return [f"{name} is gone" for name in old if name not in new]

    promises.require_none(broken(release, "choices", promises.choices(), lost))
