"""A dict that cannot change. Unlike a mapping proxy, it can be hashed and pickled."""

from typing import Any, NoReturn


class FrozenDict(dict[str, Any]):
    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a scenario is read-only; copy this with dict() to change it")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)
