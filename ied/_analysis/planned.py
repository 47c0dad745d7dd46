"""The models that a plan's groups ask for."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager

from hil import InputError
from hil._campaign.plan import Group, Plan
from hil._simulator.file import read_scenario
from ied._analysis.cases import KNOWN
from ied._analysis.model import Model, load_model
from ied._analysis.names import FEWEST_CASES, MOST_CASES
from ied._analysis.training import train

Bar = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


def models_for(plan: Plan, groups: Iterable[Group], jobs: int, bar: Bar) -> dict[str, Model]:
    """By group. Groups on one system share theirs."""
    made: dict[object, Model] = {}
    models = {}
    for group in groups:
        if group.model:
            models[group.name] = load_model(group.folder / group.model.replace("\\", "/"))
        elif group.train and group.system:
            if not FEWEST_CASES <= group.train <= MOST_CASES:
                raise InputError(f"{plan.source}: train must be from {FEWEST_CASES} to {MOST_CASES}, in {group.name}")
            if (key := (group.system[1], group.train)) not in made:
                with bar("Training", group.train) as advance:
                    learned = train(read_scenario(*group.system), KNOWN, group.train, plan.seed, jobs, advance)
                made[key] = Model(learned, f"the model of {group.system[1]}")
            models[group.name] = made[key]
    return models
