"""What a service says about itself."""

from collections.abc import Iterable

from lxml import etree

from registry.remote.service import NAMESPACE, NEXT_UPDATE
from registry.times import format_time
from registry.web.fdsn.parameters import Service

_TYPES = {"time": "xs:dateTime", "float": "xs:double", "int": "xs:long", "bool": "xs:boolean"}
_MEDIA = {
    "event": ("application/xml", "text/plain", "text/csv", "application/json"),
    "station": ("application/xml", "text/plain"),
}
_OTHER_METHODS = {
    "event": ("count", "catalogs", "contributors", "version", "application.wadl"),
    "station": ("version", "application.wadl"),
}


def wadl(service: Service, base: str, limits: str, last_change: int | None) -> bytes:
    """Return application.wadl, from which clients learn what the service takes."""

    def add(parent: etree._Element, tag: str, /, **attributes: str) -> etree._Element:
        return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", attributes)

    root = etree.Element(
        f"{{{NAMESPACE}}}application", nsmap={None: NAMESPACE, "xs": "http://www.w3.org/2001/XMLSchema"}
    )
    add(root, "doc", title="limits").text = limits
    if last_change is not None:
        add(root, "doc", title=NEXT_UPDATE).text = format_time(last_change + 1)
    resources = add(root, "resources", base=base)
    query = add(resources, "resource", path="query")
    methods = [add(query, "method", name="GET", id="query")]
    request = add(methods[0], "request")
    for name, spec in service.offered.items():
        kind = "xs:int" if name == "nodata" else _TYPES.get(spec.type, "xs:string")
        default = {"default": service.defaults[name]} if name in service.defaults else {}
        parameter = add(request, "param", name=name, style="query", type=kind, **default)
        add(parameter, "doc", title=spec.help)
        for choice in spec.choices:
            add(parameter, "option", value=choice)
    if service.name == "station":
        methods.append(add(query, "method", name="POST", id="postQuery"))
        add(add(methods[1], "request"), "representation", mediaType="text/plain")
    for method in methods:
        response = add(method, "response", status="200")
        for media in _MEDIA[service.name]:
            add(response, "representation", mediaType=media)
        failure = add(method, "response", status="204 400 403 404 413 414 500 503")
        add(failure, "representation", mediaType="text/plain")
    for path in _OTHER_METHODS[service.name]:
        resource = add(resources, "resource", path=path)
        response = add(add(resource, "method", name="GET"), "response")
        add(response, "representation", mediaType="text/plain" if path in ("version", "count") else "application/xml")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def usage(service: Service, base: str, limits: str) -> str:
    """Return the page of text that lists a service's methods and parameters."""
    lines = [f"fdsnws-{service.name} {service.version}", ""]
    lines += [base + method for method in ("query", *_OTHER_METHODS[service.name])]
    lines += ["", limits, "", "Parameters of query:"]
    for name, spec in service.offered.items():
        default = f" Default: {service.defaults[name]}." if name in service.defaults else ""
        spellings = f"{name} ({spec.alias})" if spec.alias else name
        lines.append(f"  {spellings:<23} {spec.help}{default}")
    return "\n".join(lines) + "\n"


def count(number: int, most: int, format: str) -> bytes:
    """Return the number of events that match, as the USGS words it."""
    if format in ("text", "csv"):
        return b"%d" % number
    if format == "geojson":
        return b'{"count": %d, "maxAllowed": %d}' % (number, most)
    return b"<query><count>%d</count><maxAllowed>%d</maxAllowed></query>" % (number, most)


def names(tag: str, values: Iterable[str]) -> bytes:
    """Return a list of catalogs or contributors. ObsPy fails on one that has a namespace."""
    root = etree.Element(f"{tag}s")
    for value in values:
        # A catalog is named on a command line, where XML's rules for characters do not hold.
        etree.SubElement(root, tag).text = "".join(each if each.isprintable() else "\ufffd" for each in value)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
