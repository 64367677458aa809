"""A fault of the board is a condition and no event, so it is reported once, when it begins."""

from ...core.facts import Rule
from ...core.judging.judge import Judge


class Alarms:
    """One rule can cover several conditions, such as each LED, so each condition has a key."""

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.raised: set[str] = set()

    def update(self, rule: Rule, key: str, is_wrong: bool) -> bool:
        """Count the rule, and raise or clear the alarm. True if it is newly raised: the caller must report it."""
        self.judge.count(rule)
        if not is_wrong:
            self.raised.discard(key)
            return False
        is_new = key not in self.raised
        self.raised.add(key)
        return is_new

    def clear(self, keys: tuple[str, ...]) -> None:
        """If any of these is still wrong at the next update, it is reported again."""
        self.raised.difference_update(keys)
