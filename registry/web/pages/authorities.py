"""The pages of authorities and their ids."""

from registry.archive import Archive
from registry.errors import NotFoundError
from registry.web.access import store_of
from registry.web.answers import Answer, redirect
from registry.web.lookups import ids
from registry.web.lookups.ids import IDS_EXAMINED, id_folders, id_page
from registry.web.rendering import page, paged
from registry.web.visits import Visit

_ROWS = 100
_FOLDERS = 40


def show_all(archive: Archive, visit: Visit) -> Answer:
    rows = sorted(ids.authorities(store_of(archive)), key=lambda each: -each.resources)
    return page(visit, "authorities", authorities=paged(visit, rows, _ROWS))


def show(archive: Archive, visit: Visit) -> Answer:
    """The blank name stands for the ids outside the grammar."""
    if "name" not in visit.arguments:
        return redirect(visit.links.to("authorities"))
    name, prefix = (visit.get("name") or "").lower(), visit.get("prefix") or ""
    authority = next((each for each in ids.authorities(store_of(archive)) if (each.authority or "") == name), None)
    if authority is None:
        raise NotFoundError(f"the archive has no id of the authority {name!r}")
    return page(
        visit,
        "authority",
        authority=authority,
        found=id_page(store_of(archive), name, visit.get("kind"), prefix, visit.arguments.get("start", ""), _ROWS),
        folders=id_folders(store_of(archive), name, prefix, _FOLDERS),
        examined=IDS_EXAMINED,
        registry=archive.registry_for(f"smi:{name}/any") if name else None,
    )
