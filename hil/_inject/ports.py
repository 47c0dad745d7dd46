"""A source's links to one relay."""

from contextlib import ExitStack
from typing import NamedTuple

from hil._links import Address, Link, Role, open_link
from hil._wire import Format, format_of


class Port(NamedTuple):
    link: Link
    wire: Format
    replies: tuple[Link, Format] | None = None


def open_port(stack: ExitStack, wire: Format, replies_url: str | None) -> Port:
    """Sampled Values are answered by GOOSE, on the same interface unless another is given."""
    replies_url = replies_url or (None if wire.has_outputs else f"goose://{wire.address.place}")
    replies = format_of(Address(replies_url)) if replies_url else None
    link = stack.enter_context(open_link(wire.address, Role.CALLS))
    return Port(
        link, wire, (stack.enter_context(open_link(replies.address, Role.LISTENS)), replies) if replies else None
    )
