"""The fixed words of QuakeML 1.2, such as the values that it lists for its enumerated fields."""

from lxml import etree

from registry.formats.xml.dialects import KEPT, KEPT_PREFIX

EVENT_TYPES = (
    "not existing",
    "not reported",
    "earthquake",
    "anthropogenic event",
    "collapse",
    "cavity collapse",
    "mine collapse",
    "building collapse",
    "explosion",
    "accidental explosion",
    "chemical explosion",
    "controlled explosion",
    "experimental explosion",
    "industrial explosion",
    "mining explosion",
    "quarry blast",
    "road cut",
    "blasting levee",
    "nuclear explosion",
    "induced or triggered event",
    "rock burst",
    "reservoir loading",
    "fluid injection",
    "fluid extraction",
    "crash",
    "plane crash",
    "train crash",
    "boat crash",
    "other event",
    "atmospheric event",
    "sonic boom",
    "sonic blast",
    "acoustic noise",
    "thunder",
    "avalanche",
    "snow avalanche",
    "debris avalanche",
    "hydroacoustic event",
    "ice quake",
    "slide",
    "landslide",
    "rockslide",
    "meteorite",
    "volcanic eruption",
)
TYPE_CERTAINTIES = ("known", "suspected")
DESCRIPTION_TYPES = (
    "felt report",
    "Flinn-Engdahl region",
    "local time",
    "tectonic summary",
    "nearest cities",
    "earthquake name",
    "region name",
)
EVALUATION_MODES = ("manual", "automatic")
EVALUATION_STATUSES = ("preliminary", "confirmed", "reviewed", "final", "rejected")
ORIGIN_TYPES = ("hypocenter", "centroid", "amplitude", "macroseismic", "rupture start", "rupture end")
DEPTH_TYPES = (
    "from location",
    "from moment tensor inversion",
    "from modeling of broad-band P waveforms",
    "constrained by depth phases",
    "constrained by direct phases",
    "constrained by depth and direct phases",
    "operator assigned",
    "other",
)
UNCERTAINTY_DESCRIPTIONS = ("horizontal uncertainty", "uncertainty ellipse", "confidence ellipsoid")
ONSETS = ("emergent", "impulsive", "questionable")
POLARITIES = ("positive", "negative", "undecidable")
AMPLITUDE_CATEGORIES = ("point", "mean", "duration", "period", "integral", "other")
AMPLITUDE_UNITS = ("m", "s", "m/s", "m/(s*s)", "m*s", "dimensionless", "other")
TENSOR_CATEGORIES = ("teleseismic", "regional")
INVERSION_TYPES = ("general", "zero trace", "double couple")
WAVE_TYPES = ("P waves", "body waves", "surface waves", "mantle waves", "combined", "unknown")
SOURCE_TIME_FUNCTIONS = ("box car", "triangle", "trapezoid", "unknown")

_IMS_CERTAINTIES = {"k": "known", "f": "known", "d": "known", "s": "suspected"}
_IMS_KINDS = {
    "e": "earthquake",
    "r": "rock burst",
    "i": "induced or triggered event",
    "m": "mining explosion",
    "h": "chemical explosion",
    "x": "experimental explosion",
    "n": "nuclear explosion",
    "l": "landslide",
    "c": "meteorite",
}
IMS_TYPES = {
    first + second: (kind, certainty)
    for first, certainty in _IMS_CERTAINTIES.items()
    for second, kind in _IMS_KINDS.items()
} | {"ls": ("landslide", "known")}
"""The codes of IMS1.0 and ISF, which the EMSC uses too, each with an event's type and its certainty."""
TENSOR_METHODS = {
    "CMT - general moment tensor": ("inversionType", "general"),
    "CMT - moment tensor with zero trace": ("inversionType", "zero trace"),
    "CMT - double-couple source": ("inversionType", "double couple"),
    "teleseismic": ("category", "teleseismic"),
    "regional": ("category", "regional"),
}
"""The methods of a moment tensor in QuakeML 1.1, each with the field and value that say the same in 1.2."""

etree.register_namespace(KEPT_PREFIX, KEPT)

UNNAMED_CATALOG = "smi:local/eventParameters"
"""The schema requires an id of eventParameters, which a bare list of events does not bring."""
