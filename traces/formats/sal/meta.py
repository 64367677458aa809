"""What a session's `meta.json` says. Its shape differs between versions, so nothing in it is relied on."""

from typing import Any

_LONGEST_NAME = 200


class SessionMeta:
    def __init__(self, parsed_json: Any) -> None:
        self.session = _dig(parsed_json, "data") or _dig(parsed_json, "session")  # the latter in version 5

    def names(self) -> dict[int, str]:
        """Of the digital channels, by their numbers. An analog channel can have the same number."""
        names = {}
        rows = _listed(_dig(self.session, "rowsSettings")) + _listed(_dig(self.session, "channelSettings"))
        for row in rows:
            channel = _dig(row, "channel") or row  # an object of its own from version 14 on
            number = _number_of(channel)
            name = _dig(row, "name")
            is_analog = str(_dig(channel, "type")).lower() == "analog"
            if number is not None and isinstance(name, str) and not is_analog:
                names[number] = _printable(name.strip()[:_LONGEST_NAME])
        return names

    def has_glitch_filter(self) -> bool:
        for place in ("captureSettings", "legacySettings"):
            settings = _dig(self.session, place, "glitchFilter")
            channels = _listed(_dig(settings, "channels"))
            if _dig(settings, "enabled") and any(_dig(channel, "filter", "enabled") for channel in channels):
                return True
        return False


def _number_of(channel: Any) -> int | None:
    for key in ("deviceChannel", "index"):
        number = _dig(channel, key)
        if type(number) is int:  # and no bool
            return number
    return None


def _printable(name: str) -> str:
    """JSON can hold half of a surrogate pair, which cannot be written out."""
    return name.encode(errors="replace").decode()


def _dig(value: Any, *keys: str) -> Any:
    """None wherever the JSON has another shape."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
