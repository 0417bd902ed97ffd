"""Write events in the formats that ObsPy has writers for."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from registry.errors import RegistryError
from registry.export import xml
from registry.export.extras import need
from registry.export.frames import to_obspy
from registry.query.filters import Criteria
from registry.store.store import Store


def write(format: str, store: Store, criteria: Criteria) -> Iterator[bytes]:
    """ObsPy holds all events in memory. A format of several files, as a shapefile is, comes as a zip file."""
    need("obspy", "obspy")
    catalog = to_obspy(b"".join(xml.quakeml(store, criteria)))
    with tempfile.TemporaryDirectory(prefix="qmlreg-") as folder:
        try:
            catalog.write(str(Path(folder, "events")), format=format.upper())
        except Exception as error:
            raise RegistryError(f"ObsPy cannot write these events as {format}: {error}") from error
        files = sorted(Path(folder).iterdir())
        if not files:
            raise RegistryError(f"ObsPy wrote nothing of these events as {format}")
        if len(files) == 1:
            yield files[0].read_bytes()
            return
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as together:
            for file in files:
                together.write(file, file.name)
        yield packed.getvalue()
