"""Links move bytes, and know nothing of what they mean."""

from hil._links.address import Address
from hil._links.link import Link, Role

__all__ = ["Address", "Link", "Role", "open_link"]


def open_link(address: Address, role: Role) -> Link:
    """Each kind's library is imported only when it is used."""
    if address.kind == "udp":
        from hil._links.udp import UdpLink

        return UdpLink(address, role)
    if address.kind == "ethernet":
        from hil._links.ethernet import EthernetLink

        return EthernetLink(address, role)
    if address.kind == "mqtt":
        from hil._links.mqtt import MqttLink

        return MqttLink(address, role)
    from hil._links.serial import SerialLink

    return SerialLink(address, role)
