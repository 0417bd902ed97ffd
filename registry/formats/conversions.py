"""What a converter is given, and what it hands back beside the XML."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from registry.findings import Finding
from registry.formats.files.spool import Input

if TYPE_CHECKING:
    from registry.formats.eqxml.products import Product


@dataclass
class Conversion:
    """A converter adds to `findings` and `products` as it goes."""

    format: str
    findings: list[Finding] = field(default_factory=list)
    products: "list[Product]" = field(default_factory=list)

    @property
    def keeps_lines(self) -> bool:
        """Whether a line of the XML is the same line of the document, as it is when only the encoding changes."""
        return self.format in ("quakeml", "stationxml")


@dataclass
class Readable:
    """A document as XML that the cutter takes. With no `conversion`, `xml` is the document itself."""

    format: str
    xml: Input
    conversion: Conversion | None = None

    @property
    def keeps_lines(self) -> bool:
        return self.conversion is None or self.conversion.keeps_lines

    @property
    def findings(self) -> list[Finding]:
        return self.conversion.findings if self.conversion else []
