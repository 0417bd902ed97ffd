"""Record and read what people decided.

A decision names things by id or hash, never by a derived row. By action, its subject and detail are:

- `withdraw`, `reinstate`: the id of an event or another top-level resource. `kind` is its element, and `time_us` tells
  apart the holders of one id. From `withdraw` there is an `author`. From a harvest there is the `service`, and the
  `successor` if the event has another id there now.
- `withdraw-document`, `reinstate-document`: a hash. It covers the document's earlier receipts, in `catalog` alone if
  that is given. Older ones lack `author`.
- `edit`: an event's id. The receipt with the next `seq` is the edit, and `document` its hash. An edit of many events
  has an id of its own, which its decisions in several catalogs share, and the hash of its file as `from`. Each event's
  `table:eventTime` then serves as `time_us`.
- `link`, `unlink`: an event's id, with the second as `other`. `a` and `b` are each `[catalog, time_us]`. `manual` says
  that a person decided, which overrules runs of `link`.
- `link-run`: `link` has seen all that came before. `seconds` and `kilometres` are null unless they were given.
- `snapshot`: its name. Since format 2 it also has `cited_digest`, `earthquakes`, and as `rules` the format that it was
  taken in. In a published archive, `other` is its cited digest in the source.
- `alias`, `registry`, `prefer`: an alias, an authority, or one of `magnitude`, `agency` and `to_mw`. The last `value`
  holds, and null removes it.
- `harvest`: the service and query, then `full` or `summary`, then the catalog. Its last `value` is a checkpoint of
  remote/mirror.py. With `outside ` before the subject, it is the ids that the last reconciling did not find in the
  list.
- `path`: a file, as in `receipts.path`. It now has the document `sha256`, which was held and got no new receipt.
- `rewritten`: in a published archive, the path of the next receipt. `returned` has the hashes of the known revisions
  that the file's previous contents lacked.
- `publish`: in a published archive, the hash in its source's chain at the position `seq` that a run reached.
- `arrival`: the receipts and decisions `after` this position were stored only now. They were back-dated, or their
  transaction took over 10 s.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.formats.kinds import KIND_ID
from registry.store.store import Store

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
    "arrival": {"after": int},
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


PUBLISH = "publish"
"""In a published archive, it ends each run that added anything."""


class Decision(NamedTuple):
    seq: int
    decided_us: int
    action: str
    subject: str
    other: str | None
    detail: dict[str, Any]


_COLUMNS = ", ".join(Decision._fields)


def record(
    store: Store, action: str, subject: str, other: str | None = None, decided_us: int | None = None, /, **detail: Any
) -> Decision:
    """Add a decision, inside the caller's transaction. Those that take effect together are given one `decided_us`."""
    decision = Decision(store.last_seq() + 1, decided_us or store.stamp(), action, subject, other, detail)
    add(store, decision)
    return decision


def add(store: Store, decision: Decision) -> None:
    *values, detail = decision
    store.execute(f"INSERT INTO decisions ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", (*values, json.dumps(detail)))
    store.memo.clear()


def select(store: Store, condition: str, *parameters: Any) -> Iterator[Decision]:
    """Yield decisions in order, whatever the store's horizon."""
    for *row, detail in store.execute(f"SELECT {_COLUMNS} FROM decisions WHERE {condition} ORDER BY +seq", parameters):
        decision = Decision._make((*row, detail_in(detail)))
        if fault := fault_of(decision.action, decision.detail):
            raise ArchiveError(f"{store.path}: the detail of decision {decision.seq} {fault}; {GO_BACK}")
        yield decision


def settings(store: Store, action: str) -> dict[str, Any]:
    """Return the last `value` decided for each subject. A value of None has removed the subject."""
    last = {each.subject: each.detail["value"] for each in select(store, "action = ?", action)}
    return {subject: value for subject, value in sorted(last.items()) if value is not None}


def set_value(store: Store, action: str, subject: str, value: Any) -> None:
    with store.write_transaction():
        if settings(store, action).get(subject) != value:
            record(store, action, subject, value=value)
