"""Wire formats: how samples and a relay's outputs become bytes. They know nothing of the link."""

from hil._links import Address
from hil._links.address import FORMAT_OPTIONS
from hil._wire.format import ANSWER, NO_VOLTAGE, PATIENT, UNSYNCHRONIZED, Format, Outputs, Stamp
from hil._wire.frame import Frame
from hil._wire.vectors import Csv, Raw, VillasBinary, VillasJson

__all__ = ["ANSWER", "FORMATS", "NO_VOLTAGE", "PATIENT", "UNSYNCHRONIZED", "Format", "Outputs", "Stamp", "format_of"]

FORMATS: dict[str, type[Format]] = {kind.name: kind for kind in (Frame, Csv, VillasJson, VillasBinary, Raw)}


def format_of(address: Address) -> Format:
    if address.scheme == "sv":
        from hil._wire.sampled_values import SampledValues

        return SampledValues(address)
    if address.scheme == "goose":
        from hil._wire.goose import Goose

        return Goose(address)
    kind = FORMATS[address.choice("format", FORMATS, Frame.name)]
    for key in address.options:
        if key in FORMAT_OPTIONS and key not in ("format", "bits", *kind.options):
            address.refuse(f"{key} does not apply to the format {kind.name}")
    return kind(address)
