"""The commands about identifiers: their XML and their metadata."""

import json
import sys
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import registry
from registry.archive import Archive
from registry.cli import options
from registry.cli.options import Argument, Option
from registry.cli.output import complain, show, show_dicts, target, warn
from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.records import printable

Remote = Annotated[bool, Option("--remote", help="Ask the registries that `federate` named for what is not here.")]
_BRIEF = ("id", "kind", "event", "time", "catalog", "current", "source")


@options.command()
def resolve(
    archive: Archive,
    ids: Annotated[list[str], Argument(metavar="ID...", help="Identifiers or short forms; - reads one a line.")],
    every: Annotated[bool, Option("--all", help="Every different element under the id, older ones too.")] = False,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    revision: options.Revision = None,
    document: Annotated[bool, Option("--document", help="A QuakeML document with its whole event.")] = False,
    original: Annotated[bool, Option("--original", help="The file that it came in.")] = False,
    remote: Remote = False,
    format: Annotated[
        Literal["xml", "table", "csv", "json", "jsonl"], Option("--format", "-f", help="XML, or a row a match.")
    ] = "xml",
) -> None:
    """Print the XML that an identifier names.

    Example: qmlreg resolve smi:org.example/origin/tohoku-2011
    """
    if document + original + (format != "xml") > 1:
        raise UsageError("give only one of --document, --original and --format")
    among: dict[str, Any] = {"kind": kind, "event": event, "catalog": catalog, "at": at, "revision": revision}
    status = 0

    def matches() -> Iterator[registry.Match]:
        nonlocal status
        for text in _ids(ids):
            try:
                if every:
                    yield from map(_remarked_on, archive.resolve_all(text, remote=remote, **among))
                else:
                    yield _remarked_on(archive.resolve(text, remote=remote, **among))
            except (NotFoundError, AmbiguousError) as error:
                complain(error)
                status = max(status, error.exit_status)
                if isinstance(error, AmbiguousError) and format != "xml":
                    yield from error.candidates

    if format == "xml":
        for match in matches():
            if document or original:
                sys.stdout.buffer.writelines(match.stream("document" if document else "original"))
            else:
                sys.stdout.buffer.writelines(match.stream("xml"))
                sys.stdout.buffer.write(b"\n")
    else:
        from registry.resolve.matches import ROW

        names = _BRIEF if format == "table" else ROW
        rows = ({name: getattr(match, name) for name in names} for match in matches())
        show_dicts(names, rows, format)
    if status:
        sys.stdout.flush()
        raise SystemExit(status)


def _remarked_on(match: "registry.Match") -> "registry.Match":
    """Say on standard error what a match's XML does not."""
    if match.withdrawn:
        from registry.resolve.matches import withdrawal_notice

        warn(f"{match.id} was {withdrawal_notice(match)}")
    if match.successor:
        warn(f"{match.event or match.id} is superseded by {match.successor}")
    return match


def _ids(arguments: list[str]) -> Iterator[str]:
    """Yield the ids of the command line, with those of standard input in place of a -."""
    for argument in arguments:
        if argument != "-":
            yield argument
            continue
        for line in sys.stdin.buffer:
            text = line.decode("utf-8-sig", "replace").strip()
            if text:
                yield text
                sys.stdout.flush()  # A program at the other end may wait for each answer.


@options.command()
def expand(
    archive: Archive,
    file: options.File,
    strict: Annotated[bool, Option("--strict", help="Fail, and write nothing, if a shortcut stays.")] = False,
    any_event: Annotated[
        bool, Option("--any-event", help="Take a target from another earthquake where it is the only one.")
    ] = False,
    catalog: Annotated[str | None, Option(metavar="NAME", help="The catalog that its events are of.")] = None,
    remote: Remote = False,
    output: options.Output = None,
    jobs: options.Jobs = None,
) -> None:
    """Fill in a document's shortcuts from the archive. What cannot be found is listed on standard error.

    Example: qmlreg expand short.xml > full.xml
    """
    archive.expand(
        file,
        target(output),
        strict=strict,
        any_event=any_event,
        catalog=catalog,
        remote=remote,
        jobs=jobs,
        report=lambda missing: warn(f"{file}: {missing}"),
    )


@options.command()
def condense(
    archive: Archive,
    file: options.File,
    catalog: Annotated[str | None, Option(metavar="NAME", help="The catalog that its events are of.")] = None,
    output: options.Output = None,
    jobs: options.Jobs = None,
) -> None:
    """Leave out of a document what `expand` would bring back."""
    archive.condense(file, target(output), catalog=catalog, jobs=jobs)


@options.command()
def describe(
    archive: Archive,
    id: options.Id,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    revision: options.Revision = None,
    format: Annotated[
        Literal["text", "jsonld", "json", "oai_dc", "bibtex", "csl", "datacite"],
        Option("--format", "-f", help="json is jsonld. The last three are citations."),
    ] = "text",
) -> None:
    """Print the Dublin Core record of a resource, or its citation. It may be held, registered, cited or a snapshot."""
    record = archive.describe(id, kind=kind, event=event, catalog=catalog, at=at, revision=revision)
    if format == "text":
        sys.stdout.write(printable(record.to_text()))
    elif format in ("oai_dc", "bibtex"):
        sys.stdout.write(record.to_oai_dc() if format == "oai_dc" else record.to_bibtex())
    elif format == "csl":
        print(json.dumps([record.to_csl()], ensure_ascii=False, indent=2))  # A bibliography is a list.
    else:
        data = record.to_datacite() if format == "datacite" else record.to_jsonld()
        print(json.dumps(data, ensure_ascii=False, indent=2))


@options.command()
def cited_by(
    archive: Archive,
    id: options.Id,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    include_internal: options.IncludeInternal = False,
    format: options.Format = "table",
) -> None:
    """List what refers to a resource, and through which element.

    Example: qmlreg cited-by smi:org.example/earthmodel/ak135
    """
    rows = archive.cited_by(id, kind=kind, event=event, catalog=catalog, at=at, include_internal=include_internal)
    show(rows, format, ("id", "kind", "element", "event"))


@options.command()
def search(
    archive: Archive,
    words: Annotated[list[str], Argument(metavar="WORDS...", help="All must occur; a last * completes a word.")],
    limit: options.Limit = None,
    include_withdrawn: Annotated[bool, Option("--include-withdrawn", help="Add what is withdrawn.")] = False,
    include_internal: options.IncludeInternal = False,
    format: options.Format = "table",
) -> None:
    """Find events, stations and registrations by words.

    It searches descriptions, regions, comments, agencies and authors too. The best match comes first.
    """
    rows = archive.search(
        " ".join(words), limit=limit, include_withdrawn=include_withdrawn, include_internal=include_internal
    )
    show(rows, format, ("id", "kind", "title"))


@options.command()
def ids(
    archive: Archive,
    prefix: Annotated[str | None, Argument(metavar="[PREFIX]", help="The start of an id.")] = None,
    authority: Annotated[str | None, Option(help="Only this authority; '' for ids outside the grammar.")] = None,
    kind: options.Kind = None,
    limit: options.Limit = None,
    format: options.Format = "table",
) -> None:
    """List identifiers by authority, kind and prefix.

    Example: qmlreg ids smi:org.example/event/t
    """
    show(archive.ids(prefix, authority=authority, kind=kind, limit=limit), format, ("id", "kind"))


@options.command()
def authorities(archive: Archive, format: options.Format = "table") -> None:
    """List the authorities, with counts of their resources."""
    show(archive.authorities(), format)


@options.command(past=False)
def alias(
    archive: Archive,
    name: Annotated[str | None, Argument(metavar="[NAME]")] = None,
    prefix: Annotated[str | None, Argument(metavar="[PREFIX]")] = None,
    remove: Annotated[bool, Option("--remove", help="Remove the alias.")] = False,
    format: options.Format = "table",
) -> None:
    """Let NAME:REST stand for PREFIX followed by REST. With no arguments, list the aliases.

    Example: qmlreg alias ev smi:org.example/event/ && qmlreg resolve ev:tohoku-2011
    """
    if name is not None and (prefix is None) == remove:
        archive.alias(name.removesuffix(":"), prefix)
    elif name is not None or remove:
        raise UsageError("give NAME and PREFIX, or NAME and --remove")
    rows = [{"name": short, "prefix": long} for short, long in archive.aliases().items()]
    show_dicts(("name", "prefix"), rows, format)
