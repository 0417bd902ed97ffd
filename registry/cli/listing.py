"""The commands that list or export what the archive holds."""

from typing import Annotated, Any, Literal, get_args

from registry.archive import Archive
from registry.cli import options
from registry.cli.options import Argument, Format, Option
from registry.cli.output import say, show, show_one, target, warn
from registry.errors import UsageError
from registry.query.filters import ListFilters, MeasurementFilters, SolutionFilters, StationFilters
from registry.records import as_dict

_PLACE = ("time", "latitude", "longitude", "depth_km")
_STREAM = ("network", "station", "location", "channel")
_ForOtherTools = Literal["csep", "hmtk", "zmap", "hypodd", "hypodd-stations", "cnv", "eventtxt", "hypoddpha"]
_OfObspy = Literal[
    "cmtsolution",
    "kml",
    "nlloc_obs",
    "nordic",
    "sc3ml",
    "scml",
    "shapefile",
]
_FORMATS = (
    f"quakeml, json, text, geojson, csv, {', '.join(get_args(_ForOtherTools))}, or the folders parquet and deposit. "
    f"hypodd into a folder has the stations too. With ObsPy: {', '.join(get_args(_OfObspy))}."
)
_FIT = ("distance_deg", "time_residual_s")
MERGED_COLUMNS = ("origin_agency", "magnitude_agency", "reports")
EVENT_COLUMNS = (*_PLACE, "magnitude", "magnitude_type", "event_type", "agency", "region", "id")


@options.command(filters=ListFilters)
def events(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List the current events with their preferred solutions. csv, json and jsonl have more columns than the table.

    Example: qmlreg events --starttime 2011-03-11 --minmagnitude 7 --orderby magnitude
    """
    brief = list(EVENT_COLUMNS)
    if filters["include_internal"]:
        brief.insert(0, "scope")
    if filters["include_withdrawn"]:
        brief.insert(0, "withdrawn")
    if filters["unique"]:
        brief += MERGED_COLUMNS
    show(archive.events(**filters), format, brief)


@options.command(filters=SolutionFilters)
def origins(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List all origins of the events that match."""
    show(archive.origins(**filters), format, (*_PLACE, "preferred", "evaluation_mode", "agency", "id", "event"))


@options.command(filters=SolutionFilters)
def magnitudes(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List all magnitudes of the events that match."""
    brief = ("magnitude", "magnitude_type", "uncertainty", "preferred", "preferred_by", "agency", "id", "event")
    show(archive.magnitudes(**filters), format, brief)


@options.command(filters=SolutionFilters)
def mechanisms(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List all focal mechanisms, with their tensors."""
    brief = ("strike_1", "dip_1", "rake_1", "scalar_moment_nm", "preferred", "agency", "id", "event")
    show(archive.mechanisms(**filters), format, brief)


@options.command(filters=MeasurementFilters)
def picks(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List picks, with their distances and residuals.

    Example: qmlreg picks --station ANMO --phase P --starttime 2010-01-01
    """
    brief = ("time", *_STREAM, "phase", "evaluation_mode", "evaluation_status", *_FIT, "id", "event")
    show(archive.picks(**filters), format, brief)


@options.command(filters=MeasurementFilters)
def arrivals(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List arrivals, with picks, hypocentres and stations. Each row has the event's magnitude too."""
    brief = ("time", *_STREAM, "phase", "evaluation_status", *_FIT, "time_weight", "magnitude", "id", "event")
    show(archive.arrivals(**filters), format, brief)


@options.command(filters=MeasurementFilters)
def amplitudes(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List amplitudes. Phase, distance and residual are those of their picks."""
    show(archive.amplitudes(**filters), format, (*_STREAM, "amplitude", "unit", "type", "period_s", "id", "event"))


@options.command(filters=MeasurementFilters)
def station_magnitudes(archive: Archive, format: Format = "table", **filters: Any) -> None:
    """List station magnitudes. Phase, distance and residual are those of their amplitudes' picks."""
    show(archive.station_magnitudes(**filters), format, (*_STREAM, "magnitude", "magnitude_type", "id", "event"))


@options.command(filters=ListFilters)
def export(
    archive: Archive,
    format: Annotated[
        Literal["quakeml", "json", "text", "geojson", "csv", "parquet", "deposit", _ForOtherTools, _OfObspy],
        Option("--format", "-f", metavar="FORMAT", case_sensitive=False, help=_FORMATS),
    ] = "quakeml",
    output: options.Output = None,
    jobs: options.Jobs = None,
    **filters: Any,
) -> None:
    """Write whole events, as QuakeML or in another format.

    Example: qmlreg export --minmagnitude 8 > great.xml
    """
    if format in ("parquet", "deposit") and output in (None, "-"):
        raise UsageError(f"the format {format} is a folder; name it with --output")
    archive.export(target(output), format=format, jobs=jobs, **filters)


@options.command(filters=StationFilters)
def stations(
    archive: Archive,
    pattern: Annotated[str | None, Argument(metavar="[NET.STA.LOC.CHA]", help="Codes, with * and ?.")] = None,
    format: Format = "table",
    **filters: Any,
) -> None:
    """List the epochs of channels, stations or networks. --level says which.

    Example: qmlreg stations 'IU.*.00.BH?' --starttime 2011-03-11 --endtime 2011-03-12
    """
    codes = pattern.split(".") if pattern else []
    if len(codes) > len(_STREAM) or any(filters[name] for name in _STREAM[: len(codes)]):
        raise UsageError(f"{pattern!r} must be up to four codes, none of which is also given as an option")
    filters |= {name: code or "--" for name, code in zip(_STREAM, codes, strict=False)}
    if filters["level"] == "network":
        brief = ["total_stations", "name"]
    elif filters["level"] == "station":
        brief = ["latitude", "longitude", "elevation_m", "name"]
    else:
        brief = ["latitude", "longitude", "elevation_m", "sample_rate_hz", "sensor"]
    rows = archive.stations(**filters)
    show(rows, format, ["id", "start", "end", *brief])
    of_stations: dict[str, Any] = filters | {"level": "station"}
    if not filters["level"] and not rows and archive.stations(**of_stations):
        warn("no channel matches, but stations do; list them with --level station")


@options.command()
def response(
    archive: Archive,
    channel: Annotated[str, Argument(metavar="NET.STA.LOC.CHA")],
    at: options.At = None,
    stages: Annotated[bool, Option("--stages", help="Add every stage.")] = False,
    format: Format = "table",
) -> None:
    """Print a channel's response. That is its poles and zeros (in rad/s), normalisation, sensitivity and units."""
    data = archive.response(channel, at).as_dict(stages)
    listed = data.pop("stages", []) if format == "table" else []
    show_one(data, format)
    for stage in listed:
        say("")
        show_one(stage, format)


@options.command()
def products(
    archive: Archive,
    code: Annotated[str | None, Option(help="Only this product code.")] = None,
    type: Annotated[str | None, Option(help="Only this type, such as origin.")] = None,
    include_internal: options.IncludeInternal = False,
    format: Format = "table",
) -> None:
    """List the USGS products of the EQXML messages. Every version of each has a row."""
    show(archive.products(code=code, type=type, include_internal=include_internal), format)


@options.command()
def documents(
    archive: Archive,
    catalog: options.Catalog = None,
    limit: Annotated[int | None, Option(metavar="N", help="Only the last N, the newest first.")] = None,
    format: Format = "table",
) -> None:
    """List the receipts: what came in, when, and from where."""
    brief = ("sha256", "received", "format", "size", "catalog", "withdrawn", "source")
    show(archive.documents(catalog=catalog, newest_first=limit is not None, limit=limit), format, brief)


@options.command()
def stats(archive: Archive, format: Format = "table") -> None:
    """Say how much the archive holds."""
    show_one(as_dict(archive.stats()), format)


@options.command()
def findings(
    archive: Archive,
    event: Annotated[str | None, Argument(metavar="[EVENT]", help="Only this event's.")] = None,
    document: Annotated[str | None, Option(metavar="SHA256", help="Only this document's.")] = None,
    code: Annotated[str | None, Option(help="Only this code.")] = None,
    full: Annotated[bool, Option("--full", help="Check every field of every document, as `check` does.")] = False,
    every: Annotated[bool, Option("--all", help="A row for each place, not for each code.")] = False,
    catalog: options.Catalog = None,
    at: options.At = None,
    format: Format = "table",
) -> None:
    """Report what is wrong or doubtful in the archive. It is counted by code."""
    if event is None and at is not None:
        raise UsageError("--at chooses among the holders of EVENT; give that too")
    rows = archive.findings(event, catalog=catalog, at=at, document=document, code=code, full=full, all=every)
    show(rows, format, ("code", "count", "source", "line", "message", "remedy"))
