"""What the detail of each kind of decision must hold. docs/file-format.md describes them."""

import json
from typing import Any

from registry.formats.kinds import KIND_ID

_OF_THING = {"kind": str, "catalog": str, "time_us": int | None, "reason": str}
_OF_LINK = {"a": list, "b": list, "manual": bool, "evidence": str}
FIELDS: dict[str, dict[str, Any]] = {
    **dict.fromkeys(("withdraw", "reinstate"), _OF_THING),
    **dict.fromkeys(("withdraw-document", "reinstate-document"), {"reason": str}),
    **dict.fromkeys(("link", "unlink"), _OF_LINK),
    "edit": {"catalog": str, "time_us": int | None} | dict.fromkeys(("document", "author", "reason", "summary"), str),
    **dict.fromkeys(("alias", "registry", "harvest", "prefer"), {"value": object}),
    "link-run": {"seconds": int | float | None, "kilometres": int | float | None},
    "publish": {"seq": int},
    "path": {"catalog": str, "sha256": str},
    "rewritten": {"returned": list},
    "snapshot": {"digest": str, "events": int},
}


def detail_in(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, TypeError):
        return None


def fault_of(action: str, detail: object) -> str | None:
    """Return what keeps a decision from being used, if anything does."""
    if not isinstance(detail, dict):
        return "is not a JSON object"
    if name := first_misfit(detail, FIELDS.get(action, {})):
        return f"lacks a usable {name!r}, which a {action} needs"
    if action in ("withdraw", "reinstate") and detail["kind"] not in KIND_ID:
        return f"names the unknown kind {detail['kind']!r}"
    return None


def first_misfit(row: dict[str, Any], fields: dict[str, Any]) -> str | None:
    return next((name for name, kind in fields.items() if name not in row or not isinstance(row[name], kind)), None)
