"""Drop the changes that make no difference, and weigh those that stay."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import islice

from erp.studies.tuning.space import Knob, Policy
from erp.studies.tuning.trials import TrialBudget, Tried

COST_TOLERANCE = 0.005  # what all the dropped changes together may have saved
MOST_BUNDLES = 20

Bundle = tuple[Knob, ...]


def bundles(policy: Policy) -> list[Bundle]:
    """Changes that one sentence can tell: to the same value or, if those are many, of one kind."""
    alike: dict[tuple[str, object], list[Knob]] = defaultdict(list)
    for knob, value in policy.items():
        alike[knob.kind, value].append(knob)
    while len(alike) > MOST_BUNDLES:
        kinds = [kind for kind, _ in alike]
        kind = max(kinds, key=kinds.count)
        alike = {key: knobs for key, knobs in alike.items() if key[0] != kind}
        alike[kind, None] = [knob for knob in policy if knob.kind == kind]
    return [tuple(knobs) for knobs in alike.values()]


def without(policy: Policy, knobs: Sequence[Knob]) -> Policy:
    """A policy with these knobs as the plant had them."""
    gone = set(knobs)
    return {knob: value for knob, value in policy.items() if knob not in gone}


def prune(
    trials: TrialBudget, best: Tried, seeds: Sequence[int], will_do: Callable[[Tried], bool]
) -> Tried:
    """Whole bundles first, then single changes, until all that is left is needed."""
    while True:
        before = best
        best = _drop(trials, best, bundles(best.policy), seeds, will_do)
        best = _drop(trials, best, [(knob,) for knob in best.policy], seeds, will_do)
        if best is before:
            return best


def _drop(
    trials: TrialBudget,
    best: Tried,
    parts: Sequence[Bundle],
    seeds: Sequence[int],
    will_do: Callable[[Tried], bool],
) -> Tried:
    def cells(policy: Policy) -> int:
        return len(trials.space.changes(policy))

    # To take one item out of a change to a setting would be one more cell to type.
    most = cells(best.policy)
    rests = (rest for part in parts if cells(rest := without(best.policy, part)) <= most)
    shorter = list(islice(rests, max(int(0.7 * trials.left) // len(seeds), 1)))
    harmless = sorted(filter(will_do, trials.run(shorter, seeds)), key=lambda tried: tried.cost)
    waiting = [[[knob for knob in best.policy if knob not in one.policy] for one in harmless]]
    # Each was harmless alone. Try them all at once, and else by halves.
    while waiting and (some := waiting.pop()):
        policy = without(best.policy, [knob for part in some for knob in part])
        if policy != best.policy and (tried := trials.one(policy, seeds)) and will_do(tried):
            best = tried
        elif half := len(some) // 2:
            waiting += [some[half:], some[:half]]
    return best


def weigh(trials: TrialBudget, policy: Policy, seeds: Sequence[int]) -> dict[Bundle, Tried | None]:
    """The plant without each bundle, as far as the runs go."""
    shorter = {bundle: without(policy, bundle) for bundle in bundles(policy)}
    tried = trials.run(shorter.values(), seeds)
    return {
        bundle: next((one for one in tried if one.policy is rest), None)
        for bundle, rest in shorter.items()
    }
