"""The columns that the user names."""

from .. import headers
from ..headers import Role
from ..notes import quoted
from .pool import NO_COLUMN, Pool


def take_flags(pool: Pool) -> int | None:
    """Returns the column of values, if a flag names it."""
    layout, options = pool.layout, pool.options
    if wanted := [(_to_select_by(pool, name), text) for name, text in options.where]:
        pool.keep(wanted, "for --where")
    for name in options.ignore_column:
        if not (ignored := _called(pool, name)):
            pool.notes.remark(f"found no column {quoted(name)} to ignore")
        pool.drop(ignored)
    layout.unit = _flagged(pool, "unit", options.unit_column)
    layout.time = _flagged(pool, "time", options.time_column)
    layout.life = _flagged(pool, "life", options.life_column)
    value = _flagged(pool, "value", options.value_column)
    for name in options.conditions:
        _take_condition(pool, name)
    for name in options.signals:
        if len(matches := _called(pool, name, by_number=False)) == 1:
            layout.signals[name] = pool.claim(matches[0])
    if events := _called(pool, "event"):
        layout.event = pool.claim(events[0])
        layout.limit = next(iter(_called(pool, "threshold")), None)
    return value


def _to_select_by(pool: Pool, name: str) -> int:
    matches = _called(pool, name)
    if len(matches) != 1:
        names = pool.layout.choices(pool.free)
        problem = f"no single column is named {quoted(name)}; give --where one of {names}"
        raise pool.notes.error(pool.layout.header.line, problem)
    is_pattern = any("*" in text for each, text in pool.options.where if each == name)
    if pool.role(matches[0]) not in ("unit", "life") and not is_pattern:
        pool.meanings[matches[0]] = headers.Meaning("note", 0)
    return matches[0]


def _take_condition(pool: Pool, name: str) -> None:
    matches = _called(pool, name, by_number=False)
    if len(matches) == 1:
        pool.layout.conditions[name] = pool.claim(matches[0])
    elif not matches and not pool.options.gauged and _is_a_tag(pool, name):
        pool.tagged_conditions.append(name)
    elif matches or pool.options.calendar is None:
        others = [column for column in pool.free if pool.rank(column) < 4]
        names = pool.layout.choices(others or pool.free)
        problem = f"no single column is named {quoted(name)}; --conditions may name {names}"
        raise pool.notes.error(pool.layout.header.line, problem)
    else:
        pool.notes.remark(f"found no column for the fleet's condition {quoted(name)}")


def _is_a_tag(pool: Pool, name: str) -> bool:
    columns = (column for column in [*pool.free, pool.layout.unit] if column is not None)
    return any(headers.plain(name) in map(headers.plain, pool.layout.sample(c)) for c in columns)


def _called(pool: Pool, name: str, *, by_number: bool = True) -> list[int]:
    for spelling in (
        str.strip,
        headers.plain,
        lambda text: headers.plain(headers.without_measure(text)),
    ):
        if matches := [c for c in pool.free if spelling(pool.titles[c]) == spelling(name)]:
            return [column for column in matches if column not in pool.layout.origins] or matches
    is_number = by_number and name.isdecimal() and int(name) - 1 in pool.free
    return [int(name) - 1] if is_number else []


def _flagged(pool: Pool, role: Role, name: str | None) -> int | None:
    if name is None:
        return None
    if matches := _called(pool, name):
        if len(matches) > 1:
            raise pool.error(f"several columns are named {quoted(name)}", role, matches)
        return pool.claim(matches[0])
    if name.lower() == NO_COLUMN and role in ("unit", "life"):
        return None
    raise pool.error(f"there is no column {quoted(name)} to take the {role} from", role)
