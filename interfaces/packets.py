"""Messages as CCSDS space packets (CCSDS 133.0-B-2), closed by a CRC-16/CCITT-FALSE."""

import struct
from binascii import crc_hqx
from enum import StrEnum
from math import isfinite
from typing import Any

from interfaces.layout import layout_of
from interfaces.messages import APIDS, COMMANDS, Message

HEADER_BYTES = 6
CRC_BYTES = 2
SEQUENCE_MODULUS = 1 << 14
MAX_PACKET_BYTES = HEADER_BYTES + (1 << 16)

_HEADER = struct.Struct(">HHH")
_TELECOMMAND = 0x1000
_SECONDARY_HEADER = 0x0800  # the tick
_UNSEGMENTED = 0xC000
_CRC_START = 0xFFFF


class Rejection(StrEnum):
    """Why a packet was not accepted."""

    TRUNCATED = "truncated"
    CORRUPT = "corrupt"
    UNKNOWN = "unknown"
    NON_FINITE = "non-finite"
    IMPLAUSIBLE = "implausible"
    DUPLICATED = "duplicated"
    OUT_OF_ORDER = "out-of-order"
    STALE = "stale"
    EARLY = "early"


class PacketError(ValueError):
    """A packet that must not be acted on."""

    def __init__(self, reason: Rejection, detail: str) -> None:
        super().__init__(f"{reason}: {detail}")
        self.reason = reason


def packet_id(kind: type[Message]) -> int:
    """The first 16 bits of a message type's packets: version, type, flag and APID."""
    return (_TELECOMMAND if kind in COMMANDS else 0) | _SECONDARY_HEADER | APIDS[kind]


class Codec:
    """Packs and unpacks the messages of a craft, counting what it packs by type."""

    def __init__(self, wheels: int) -> None:
        self.set_wheels(wheels)
        self._sequence = dict.fromkeys(APIDS, 0)

    def set_wheels(self, wheels: int) -> None:
        """Fix the length of per-wheel fields."""
        self._by_kind = {kind: (packet_id(kind), layout_of(kind, wheels)) for kind in APIDS}
        self._by_id = dict(self._by_kind.values())

    def encode(self, message: Message) -> bytes:
        """The message as the next packet of its type."""
        kind = type(message)
        identifier, layout = self._by_kind[kind]
        values = layout.flatten(message)
        if layout.has_text:
            data = layout.numbers.pack(*values[:-1]) + str(values[-1]).encode(errors="replace")
        else:
            data = layout.numbers.pack(*values)
        count = self._sequence[kind]
        self._sequence[kind] = (count + 1) % SEQUENCE_MODULUS
        packet = _HEADER.pack(identifier, _UNSEGMENTED | count, len(data) + CRC_BYTES - 1) + data
        return packet + crc_hqx(packet, _CRC_START).to_bytes(CRC_BYTES)

    def decode(self, packet: bytes) -> tuple[Message, int]:
        """The message and its sequence count. Raises only PacketError, whatever the bytes."""
        size = len(packet)
        if size < HEADER_BYTES:
            raise PacketError(Rejection.TRUNCATED, f"{size} bytes hold no header")
        identifier, sequence, length = _HEADER.unpack_from(packet)
        promised = HEADER_BYTES + length + 1
        if size != promised:
            reason = Rejection.TRUNCATED if size < promised else Rejection.CORRUPT
            raise PacketError(reason, f"{size} bytes where the header says {promised}")
        layout = self._by_id.get(identifier)
        if layout is None:
            raise PacketError(Rejection.UNKNOWN, f"packet identifier {identifier:#06x}")
        if crc_hqx(packet, _CRC_START) or sequence < _UNSEGMENTED:
            raise PacketError(Rejection.CORRUPT, f"{layout.kind.__name__}: bad CRC or segmented")
        end = HEADER_BYTES + layout.numbers.size
        spare = size - CRC_BYTES - end
        if spare < 0 or (spare and not layout.has_text):
            reason = Rejection.TRUNCATED if spare < 0 else Rejection.CORRUPT
            raise PacketError(reason, f"{layout.kind.__name__} of {size} bytes, not {size - spare}")
        values = layout.numbers.unpack_from(packet, HEADER_BYTES)
        if not isfinite(sum(values)) and not all(map(isfinite, values)):
            raise PacketError(Rejection.NON_FINITE, f"{layout.kind.__name__} of tick {values[0]}")
        fields: Any = layout.group(values)
        if layout.has_text or layout.enums:
            fields = list(fields)
            try:
                if layout.has_text:
                    fields.append(packet[end:-CRC_BYTES].decode())
                for index, enum in layout.enums:
                    fields[index] = enum(fields[index])
            except ValueError as error:
                raise PacketError(Rejection.CORRUPT, f"{layout.kind.__name__}: {error}") from None
        return tuple.__new__(layout.kind, fields), sequence - _UNSEGMENTED
