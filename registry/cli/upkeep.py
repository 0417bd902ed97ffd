"""The commands that keep an archive sound, and get its documents back."""

from typing import Annotated

import typer

from registry.archive import Archive
from registry.cli import options
from registry.cli.output import target


@options.command()
def restore(
    archive: Archive,
    sha256: Annotated[str, typer.Argument(metavar="SHA256", help="A document's hash, or its first 6 digits or more.")],
    output: options.Output = None,
) -> None:
    """Print a document exactly as it was received."""
    archive.restore(sha256, target(output))
