"""The formats that we read. A new one is a module and a line here."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, Literal, NamedTuple, Protocol

from registry.formats.conversions import Conversion, Options
from registry.formats.files.spool import Input


class Converter(Protocol):
    """What a format's module has."""

    def recognises(self, head: bytes, document: Input) -> bool:
        """Say whether a document has the format. Only `recognised` formats need this."""

    def to_xml(self, document: Input, conversion: Conversion) -> Iterator[bytes]:
        """Yield the document as UTF-8, or raise UnreadableError."""


class Format(NamedTuple):
    name: str
    holds: Literal["events", "stations", "registrations", "nothing"]
    module: str | None = None
    """Its converter, a module or `module:object` below `registry.formats`. None for XML that is read as it is."""
    roots: tuple[str, ...] = ()
    """The root elements by which a format of XML is recognised."""
    recognised: bool = False
    """Whether its converter recognises it. With `roots`, both must fit; with neither, it has to be named."""
    version: str = "1"
    """Of its converter. Raise it when that gives other XML, so that the same file can be ingested again."""
    takes: tuple[str, ...] = ()
    """The options that its converter heeds, as `reading.How` names them. It is given no other."""
    aliases: tuple[str, ...] = ()
    """What else `--as` may call it."""
    ending: str | None = None
    """Of its files in the folder of `restore --all`, if not xml or txt. `load` looks for it, so it never changes."""
    binary: bool = False
    """Whether its files may be other than text. A converter of text gets it in UTF-8, however it was saved."""

    @property
    def states_depth_unit(self) -> bool:
        """Whether it takes --depth-unit only for the files that depart from its kilometres."""
        return "depth_unit" in self.takes and "column" not in self.takes

    def heeds(self, option: str) -> bool:
        """Say whether an option bears on it. Ids are minted after any converter of events."""
        return option in self.takes or (option == "mint" and self.holds == "events")

    def own(self, options: Options | None) -> Options:
        return {name: value for name, value in (options or {}).items() if self.heeds(name)}

    def unheeded(self, options: Options | None) -> list[str]:
        """Return a remark on each option that it does not take."""
        flags = (f"--{name.replace('_', '-')}" for name in options or {} if not self.heeds(name))
        return [f"{flag} has no effect on the format {self.name}" for flag in flags]

    @property
    def converter(self) -> Converter:
        path, _, name = str(self.module).partition(":")
        module = import_module(f"registry.formats.{path}")
        converter: Converter = getattr(module, name) if name else module
        return converter


JOINED_PICKS = "joined-picks"
"""The format of a file of --picks, whose picks stand in the conversion of their events."""
WITH_PICKS = "pipelines.joining:SET"
"""The converter that stands in for a table's own when that comes with files of picks."""
_OF_TABLES = ("authority", "column", "depth_unit", "timezone", "date_order", "magnitude_type")


def _of_tables(name: str, module: str, **more: Any) -> Format:
    """These share one converter."""
    return Format(name, "events", f"tabular.{module}", recognised=True, version="4", takes=_OF_TABLES, **more)


_IDS = ("authority",)
_BARE = (*_IDS, "depth_unit", "timezone", "magnitude_type")

FORMATS = {
    each.name: each
    for each in (
        Format("quakeml", "events", roots=("quakeml", "eventParameters")),
        Format("stationxml", "stations", roots=("FDSNStationXML",)),
        Format("eqxml", "events", "eqxml.convert", roots=("EQMessage",), version="2"),
        Format("seiscomp-inventory", "stations", "bridge:SEISCOMP_INVENTORY", roots=("seiscomp",), recognised=True),
        Format(
            "seiscomp",
            "events",
            "seiscomp.documents",
            roots=("seiscomp",),
            version="2",
            takes=_IDS,
            aliases=("scml", "sc3ml"),
        ),
        _of_tables("geojson", "geojson", ending="json"),
        _of_tables("json-rows", "geojson:JSON_ROWS", ending="json"),
        Format("json", "events", "quakeml.json_files", recognised=True, ending="json"),
        _of_tables("excel", "excel", aliases=("xlsx", "xls", "ods"), ending="xlsx", binary=True),
        _of_tables("fdsn-text", "text:FDSN_TEXT", aliases=("text", "eventtxt")),
        Format(
            "isf",
            "events",
            "isf.convert",
            recognised=True,
            version="3",
            takes=_IDS,
            aliases=("ims1.0", "ims10bulletin"),
        ),
        Format("ndk", "events", "ndk", recognised=True, version="2", takes=_IDS),
        Format("nordic", "events", "bridge:NORDIC", recognised=True, version="3", takes=_IDS, aliases=("seisan",)),
        Format(
            "nlloc",
            "events",
            "bridge:NLLOC",
            recognised=True,
            version="3",
            takes=_IDS,
            aliases=("nonlinloc", "nlloc_hyp"),
        ),
        Format("cmtsolution", "events", "bridge:CMTSOLUTION", recognised=True, version="2", takes=_IDS),
        Format("gse2", "events", "isf.gse2", recognised=True, version="2", takes=_IDS),
        Format("mchedr", "events", "bridge:MCHEDR", recognised=True, takes=_IDS),
        Format("fnetmt", "events", "bridge:FNETMT", recognised=True, version="2", takes=_IDS),
        Format("scardec", "events", "bridge:SCARDEC", recognised=True, version="2", takes=_IDS),
        Format("focmec", "events", "bridge:FOCMEC", recognised=True, version="2", takes=_IDS),
        Format("evt", "events", "bridge:EVT", recognised=True, takes=_IDS),
        Format("obspy", "events", "bridge:ANY", binary=True, takes=_IDS),
        Format("station-text", "stations", "bridge:STATION_TEXT", recognised=True, aliases=("stationtxt",)),
        Format("resp", "stations", "bridge:RESP", recognised=True),
        Format("seed", "stations", "bridge:SEED", recognised=True, ending="seed", binary=True),
        Format("xseed", "stations", "bridge:XSEED", roots=("xseed",)),
        Format("arclink", "stations", "bridge:ARCLINK", roots=("inventory",), recognised=True),
        Format("real", "events", "pipelines.joining:REAL", recognised=True, takes=(*_IDS, "magnitude_type")),
        Format("picks", "events", "pipelines.joining", recognised=True, takes=_OF_TABLES, ending="csv"),
        Format(JOINED_PICKS, "nothing", "pipelines.joining:JOINED", binary=True),
        Format("station-list", "stations", "pipelines.stations", recognised=True),
        Format(
            "hypodd", "events", "hypodd", recognised=True, version="3", takes=_BARE, aliases=("pha", "loc", "reloc")
        ),
        Format("growclust", "events", "growclust", recognised=True, takes=_BARE),
        Format("hypoinverse", "events", "hypoinverse", recognised=True, takes=(*_IDS, "timezone", "magnitude_type")),
        _of_tables("csv", "text", aliases=("table", "tsv"), ending="csv"),
        Format("zmap", "events", "zmap", recognised=True, version="3", takes=_BARE),
        Format("registrations", "registrations", roots=("registrations",)),
        Format("registrations-toml", "registrations", "registrations", ending="toml"),
        Format("registrations-json", "registrations", "registrations", ending="json"),
        Format("registrations-csv", "registrations", "registrations", ending="csv"),
    )
}
"""In the order in which they are tried."""
