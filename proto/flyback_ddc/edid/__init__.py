"""EDIDs, the data in which a monitor describes itself: reading, checking and building them.

This module knows an EDID's structure. `abilities` lists what one offers, `edit` repairs and renames
one, `changes` gives it other modes, `make` builds one, and `_forms` finds one in a dump or a log.
"""

import struct
from dataclasses import dataclass

from flyback_ddc.errors import InputError

ADDRESS = 0x50
SEGMENT_ADDRESS = 0x30
HEADER = bytes.fromhex("00ffffffffffff00")
BLOCK_BYTES = 128
MAX_BYTES = 256 * BLOCK_BYTES
MAX_FILE_BYTES = 32 << 20
"""The limit for a log or a dump that holds an EDID."""
EXTENSION_COUNT = 126
DESCRIPTORS = range(54, 126, 18)
NAME_TAG = 0xFC
SERIAL_TAG = 0xFF
SERIAL_NUMBER = slice(12, 16)
CTA_TAG = 0x02
DISPLAYID_TAG = 0x70
BLOCK_MAP_TAG = 0xF0

_CTA_EXTENDED_TAG = 7
_HF_EEODB_TAG = 0x78
_REMEDY = "`flyback edid convert --repair` fixes it."


@dataclass(frozen=True, slots=True)
class Identity:
    """The monitor's maker, model and serial number, as its EDID gives them."""

    manufacturer: str
    """The three-letter PNP code."""
    product: int
    name: str
    """Empty if there is no name descriptor."""
    serial: str
    """The serial descriptor, or else the serial number, or else empty."""
    year: int
    version: str
    digital: bool

    def __str__(self) -> str:
        return f"{self.manufacturer} {self.name or f'{self.product:04X}'}"


def parse_edid(data: bytes, choice: str | None = None) -> bytes:
    """Return the EDID that a file holds, in any of the forms that docs/guides/edid.md lists.

    `choice` picks one of several by its number, from 1, its connector or its monitor's name.
    Damage that real monitors have is left for `defects` to report.
    """
    if not data:
        raise InputError("the EDID is empty. A connector's edid file is empty while unplugged.")
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"too large for an EDID file, which has at most {MAX_FILE_BYTES} bytes.")
    is_whole = len(data) <= MAX_BYTES and len(data) % BLOCK_BYTES == 0
    if is_whole and choice is None and data.rfind(HEADER) == 0:
        return bytes(data)
    from flyback_ddc.edid._forms import find_edid  # its patterns take a while to compile

    return find_edid(bytes(data), choice)


def blocks(edid: bytes) -> list[bytes]:
    """Split an EDID into its blocks of 128 bytes."""
    return [edid[start : start + BLOCK_BYTES] for start in range(0, len(edid), BLOCK_BYTES)]


def checksum(block: bytes) -> int:
    """Return the last byte that a block needs, so that its bytes sum to zero."""
    return -sum(block[: BLOCK_BYTES - 1]) % 256


def declared_blocks(edid: bytes) -> int:
    """Return the number of blocks that the EDID says it has.

    Byte 126 counts the extensions, unless HDMI's override data block (HF-EEODB) gives another
    count.
    """
    offset = count_override_offset(edid)
    return 1 + edid[EXTENSION_COUNT if offset is None else offset]


def count_override_offset(edid: bytes) -> int | None:
    """Return the offset of the count in HDMI's override data block (HF-EEODB), or None.

    The override can only be the first data block of block 1.
    """
    if not edid[EXTENSION_COUNT] or len(edid) < 2 * BLOCK_BYTES:
        return None
    tag, revision, timings_offset, _, header, extended_tag, count = edid[BLOCK_BYTES:][:7]
    is_cta = tag == CTA_TAG and revision >= 3 and timings_offset >= 7
    is_override = (
        header >> 5 == _CTA_EXTENDED_TAG and header & 0x1F >= 2 and extended_tag == _HF_EEODB_TAG
    )
    return BLOCK_BYTES + 6 if is_cta and is_override and count else None


def cut(edid: bytes, block_count: int) -> bytes:
    """Keep at most `block_count` blocks, and correct the counts, block map and checksums."""
    if len(edid) <= block_count * BLOCK_BYTES:
        return edid
    original = blocks(edid)
    if block_count == 2 and original[1][0] == BLOCK_MAP_TAG:
        del original[1]  # A lone extension has no map.
    data = bytearray(b"".join(original[:block_count]))
    for offset in (count_override_offset(bytes(data)), EXTENSION_COUNT):
        if offset is not None:
            data[offset] = min(data[offset], block_count - 1)
    if block_count > 2 and data[BLOCK_BYTES] == BLOCK_MAP_TAG:
        dropped = slice(BLOCK_BYTES + block_count - 1, 2 * BLOCK_BYTES - 1)
        data[dropped] = bytes(len(data[dropped]))
    _drop_needless_override(data)
    _lower_displayid_count(data)
    return b"".join(
        block if block == before else block[:-1] + bytes([checksum(block)])
        for block, before in zip(blocks(bytes(data)), original, strict=False)
    )


def _drop_needless_override(data: bytearray) -> None:
    """Take out an HF-EEODB that counts one extension, which HDMI forbids."""
    offset = count_override_offset(bytes(data))
    if offset is not None and data[offset] == 1:
        start, end = BLOCK_BYTES + 4, 2 * BLOCK_BYTES - 1
        size = 1 + (data[start] & 0x1F)
        if data[BLOCK_BYTES + 2] >= 4 + size:
            data[start:end] = data[start + size : end] + bytes(size)
            data[BLOCK_BYTES + 2] -= size


def _lower_displayid_count(data: bytearray) -> None:
    """Correct the first DisplayID section's count of the others, and that section's checksum."""
    starts = [at for at in range(BLOCK_BYTES, len(data), BLOCK_BYTES) if data[at] == DISPLAYID_TAG]
    if starts:
        first, others = starts[0], len(starts) - 1
        lost, checksum_offset = data[first + 4] - others, 5 + data[first + 2]
        if lost > 0 and checksum_offset < BLOCK_BYTES - 1:
            data[first + 4] = others
            data[first + checksum_offset] = (data[first + checksum_offset] + lost) % 256


def without_padding(edid: bytes) -> bytes:
    """Return only the declared blocks, if all that follows them is padding or repeats.

    A dump of a whole EEPROM has those: its unused part is blank, and a read past its end wraps.
    """
    size = declared_blocks(edid) * BLOCK_BYTES
    if len(edid) <= size:
        return edid
    declared = blocks(edid[:size])
    is_padding = all(
        not block.strip(b"\0\xff") or block in declared for block in blocks(edid[size:])
    )
    return edid[:size] if is_padding else edid


def defects(edid: bytes) -> list[str]:
    """Describe each bad checksum, and a wrong extension count, with the likely cause."""
    parts = blocks(edid)
    found = [
        f"EDID block {number} has a bad checksum: byte 127 is {block[-1]:#04x}, where the others "
        f"need {checksum(block):#04x}. {_why_a_bad_checksum(block)} {_REMEDY}"
        for number, block in enumerate(blocks(without_padding(edid)))
        if block[-1] != checksum(block)
    ]
    declared = declared_blocks(edid)
    if declared != len(parts):
        overridden = count_override_offset(edid) is not None
        byte = "6 of the first extension" if overridden else "126 of the base block"
        found.append(
            f"the EDID's extension count is {declared - 1}, but it has {len(parts) - 1}. The count "
            f"is byte {byte}. {_why_a_wrong_count(parts, declared)} {_REMEDY}"
        )
    return found


faults = defects
"""The earlier name of `defects`."""


def _why_a_bad_checksum(block: bytes) -> str:
    if len(set(block)) == 1:
        return "The block is blank, as when a read gets no answer."
    if block.startswith(HEADER) and not any(block[SERIAL_NUMBER]):
        return "It may have been edited, as when a system removes the serial number."
    return "It was edited, or misread over a bad cable."


def _why_a_wrong_count(parts: list[bytes], declared: int) -> str:
    if declared > len(parts):
        return "The dump was probably cut short: many tools read only 128 or 256 bytes."
    if parts[0] in parts[declared:] or len(set(parts[declared])) == 1:
        return (
            "The dump probably ran past the end, into padding or a repeat. Hosts read only its "
            f"first {declared * BLOCK_BYTES} bytes."
        )
    return "Hosts will not read the rest."


def identity(edid: bytes) -> Identity:
    """Read the monitor's maker, model and serial number from an EDID."""
    letters = int.from_bytes(edid[8:10], "big")
    product, serial_number, _, year, version, revision, video_input = struct.unpack_from(
        "<HIBBBBB", edid, 10
    )
    return Identity(
        manufacturer="".join(chr(64 + (letters >> shift & 31)) for shift in (10, 5, 0)),
        product=product,
        name=_descriptor_text(edid, NAME_TAG),
        serial=_descriptor_text(edid, SERIAL_TAG) or str(serial_number or ""),
        year=1990 + year,
        version=f"{version}.{revision}",
        digital=bool(video_input & 0x80),
    )


def preferred_mode(edid: bytes) -> str:
    """Return the first detailed timing as a name such as 1920x1080@60, or "" if it has none."""
    clock, horizontal, vertical = struct.unpack_from("<H3s3s", edid, DESCRIPTORS[0])
    width, blank_pixels = _unpack_12_bit_pair(horizontal)
    height, blank_lines = _unpack_12_bit_pair(vertical)
    if not (clock and width and height):
        return ""
    lines_per_second = clock * 10_000 / (width + blank_pixels)
    is_interlaced = edid[DESCRIPTORS[0] + 17] & 0x80
    if is_interlaced:  # The timing describes one field, which has half a line more.
        return f"{width}x{2 * height}@{lines_per_second / (height + blank_lines + 0.5):.0f}i"
    return f"{width}x{height}@{lines_per_second / (height + blank_lines):.0f}"


def _unpack_12_bit_pair(data: bytes) -> tuple[int, int]:
    """Read two numbers whose high four bits share the third byte."""
    first, second, high_bits = data
    return (high_bits >> 4) << 8 | first, (high_bits & 0x0F) << 8 | second


def descriptor_offsets(edid: bytes) -> list[int]:
    """Return where the 18-byte descriptors start: the base block's four, and those of CTA-861."""
    offsets = list(DESCRIPTORS)
    for start in range(BLOCK_BYTES, len(edid) - BLOCK_BYTES + 1, BLOCK_BYTES):
        if edid[start] == CTA_TAG and edid[start + 2] >= 4:
            offsets += range(start + edid[start + 2], start + BLOCK_BYTES - 18, 18)
    return offsets


def _descriptor_text(edid: bytes, tag: int) -> str:
    for start in descriptor_offsets(edid):
        if edid[start : start + 4] == bytes([0, 0, 0, tag]):
            text = edid[start + 5 : start + 18].replace(b"\0", b"\n").partition(b"\n")[0]
            # The name ends up in logs and terminals, so control characters stay out.
            return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in text).strip()
    return ""
