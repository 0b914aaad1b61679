"""Fits a player's constraints to their actions, by size and by label."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.model.constraints import Constraint, constraint_kinds, place_of
from ccg_core.model.constraints.base import Form, alternatives
from ccg_core.reading.labels import Labels, is_identity, is_shuffled_index, names, order_for
from ccg_core.reading.rules import Rule


def fitted_constraints(
    player: str, constraints: Iterable[Constraint], size: int, labels: Labels | None, *, moved: bool
) -> tuple[tuple[Constraint, ...], Labels | None]:
    """The constraints in the order of the actions. Unnamed actions take the first labels that a constraint has.

    `moved` says that the payoff came in another order than the actions.
    """
    if isinstance(constraints, str | Mapping) or not isinstance(constraints, Iterable):
        raise InvalidGameError(f"{player} player: constraints must be a list, not {brief(constraints)}")
    checked, borrowed = [], False
    for i, constraint in enumerate(constraints):
        with located(place_of(player, i, getattr(constraint, "name", None))):
            if not isinstance(constraint, Constraint):
                kinds = alternatives([kind.__name__ for kind in constraint_kinds().values()])
                raise InvalidGameError(f"expected a {kinds}, not {brief(constraint)}")
            given = constraint._unplaced()
            fitted = _fitted(given, player, size, labels)
            if given._size and (doubt := _doubt_about_order(given, fitted, labels, borrowed=borrowed, moved=moved)):
                Rule.ORDER.warn(doubt)
        if not names(labels) and names(fitted._labels):
            labels, borrowed = fitted._labels, True
        checked.append(fitted)
    return tuple(constraint._placed(names(labels)) for constraint in checked), labels


def _fitted(constraint: Constraint, player: str, size: int, labels: Labels | None) -> Constraint:
    constraint._require_complete()
    key, length = constraint._labelled_part, constraint._size
    order = order_for(constraint._labels, labels, key, "the actions")
    if labels and order is not None and not is_identity(order):
        return constraint._reordered(order, labels)
    if length is not None and length != size:
        form = constraint._forms.get(key, Form.VECTOR)
        found = f"{length} {'entries' if form is Form.VECTOR else 'columns'}"
        advice = (
            "; choose from a wider table with the option `columns`" if form is Form.SAMPLES and length > size else ""
        )
        raise InvalidGameError(f"{key} has {found} but the {player} player has {size} actions{advice}")
    return constraint


def _doubt_about_order(
    given: Constraint, fitted: Constraint, labels: Labels | None, *, borrowed: bool, moved: bool
) -> str:
    """Numbers without labels have two orders to follow if labelled data beside them had to be reordered."""
    if fitted is not given and given._unlabelled:
        return (
            f"{' and '.join(given._unlabelled)} came without labels, and so followed the order {brief(given._labels)} "
            "of the labelled data beside it, which is not that of the actions; label every part, or put all in the "
            "actions' order"
        )
    if fitted is not given and not names(given._labels):
        return "its default index 0, 1, 2, ... was matched to the actions' labels, which are in another order"
    if fitted is not given and borrowed:
        return (
            "its labels are in another order than an earlier constraint's, which the payoff follows; name the actions"
        )
    if moved and not names(given._labels):
        return "it has no labels, and so follows the order of the actions, not that of the payoff's labels; label it"
    if not labels and given._labels and is_shuffled_index(given._labels):
        return (
            f"its labels {brief(given._labels)} look like a shuffled index, and the payoff was taken to be in that "
            "order too; sort it by its index, or label the payoff"
        )
    return ""
