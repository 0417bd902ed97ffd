"""Read a channel's response from the archive."""

from registry.errors import NotFoundError
from registry.formats.stationxml.response import Response, read_response
from registry.history.epochs import epochs_of
from registry.resolve.lookup import Selector
from registry.resolve.matches import one_holder
from registry.store.store import Store


def response(store: Store, selector: Selector) -> Response:
    hit = one_holder(store, selector, whole=True)
    assert hit.epoch is not None
    place = next(
        held.response
        for held in epochs_of(store, hit.epoch.network, hit.epoch.station)
        if held.versions == hit.versions
    )
    found = read_response(store.revisions.plain(place.revision)[place.ordinal])
    if found is None:
        raise NotFoundError(f"{hit.epoch.id} has no response in the archive; ingest StationXML of level=response")
    return found
