"""The bundled studies, systems, solvers and scenarios."""

from argparse import ArgumentParser


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def execute() -> int:
    from ...design import grammar
    from ...design.sweeps import study_design

    described = {
        "Studies": {name: study_design(name, []).description for name in grammar.choices("study")}
    }
    for group in ("system", "solver", "scenario"):
        names = grammar.choices(group)
        described[f"{group.title()}s"] = {
            n: grammar.compose(group, n)[group]["description"] for n in names
        }
    described["Systems"]["rts79"] = (
        "The IEEE Reliability Test System's fleet and load, for `adequacy`"
    )
    for title, entries in described.items():
        print(title, *(f"  {name:<25}{text}" for name, text in entries.items()), "", sep="\n")
    return 0
