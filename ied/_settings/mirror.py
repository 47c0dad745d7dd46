"""The same settings, as seen from the line's far end."""

from msgspec.structs import replace

from ied._settings.schema import Settings


def mirrored(settings: Settings) -> Settings:
    """No derived value depends on which end it is for. A transformer is at this end only."""
    common, line = settings._common, settings._common.line
    capacitors = tuple(replace(bank, position_km=line.length_km - bank.position_km) for bank in line.capacitors[::-1])
    upfc_km = None if line.upfc_km is None else line.length_km - line.upfc_km
    far = replace(
        common,
        transformer=None,
        line=replace(line, capacitors=capacitors, upfc_km=upfc_km),
        channels=common.remote_channels,
        remote_channels=common.channels,
        inputs=common.remote_inputs,
        remote_inputs=common.inputs,
    )
    return replace(settings, _common=far, _logic=None)
