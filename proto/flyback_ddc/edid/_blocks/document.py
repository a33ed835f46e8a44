"""A whole EDID as a list of blocks that can be changed, added to, and put together again."""

from flyback_ddc.edid import (
    BLOCK_BYTES,
    BLOCK_MAP_TAG,
    CTA_TAG,
    DISPLAYID_TAG,
    EXTENSION_COUNT,
    blocks,
    count_override_offset,
    declared_blocks,
    without_padding,
)
from flyback_ddc.edid._blocks import data_blocks as kinds
from flyback_ddc.edid._blocks.base import BaseBlock
from flyback_ddc.edid._blocks.cta import CtaBlock, retain_in_data_blocks, vic_in
from flyback_ddc.edid._blocks.data_blocks import DataBlock, Kind
from flyback_ddc.edid._blocks.descriptors import DUMMY
from flyback_ddc.edid._blocks.displayid import UNREAD_TIMINGS, DisplayIdBlock
from flyback_ddc.edid._blocks.hdmi import Hdmi
from flyback_ddc.edid._blocks.offers import Keep, Offer
from flyback_ddc.errors import InputError

_MAX_BLOCKS = 128  # as many as one block map can list
_TIMING_EXTENSION_TAG = 0x10


class OtherBlock:
    """An extension block that is kept as it is."""

    def __init__(self, block: bytes) -> None:
        self.original = block

    def encode(self) -> bytes:
        """Return the block, but for its checksum."""
        return self.original[:-1]


Extension = CtaBlock | DisplayIdBlock | OtherBlock


class Document:
    """The blocks of an EDID."""

    def __init__(self, edid: bytes) -> None:
        self._original = edid
        first, *others = blocks(edid)
        self.base = BaseBlock(first)
        self.extensions = [_parse_extension(each) for each in others]
        self._added: list[Extension] = []
        self._declared = declared_blocks(edid) - 1
        self.dropped_padding = False

    @property
    def cta(self) -> list[CtaBlock]:
        return [each for each in self.extensions if isinstance(each, CtaBlock)]

    @property
    def displayid(self) -> list[DisplayIdBlock]:
        return [each for each in self.extensions if isinstance(each, DisplayIdBlock)]

    def is_declared(self, block: Extension) -> bool:
        """Return whether a block is within the EDID's count of blocks, so that hosts read it."""
        return block in self.extensions[: self._declared]

    def data_block_lists(self) -> list[list[DataBlock]]:
        """Return each list of CTA-861 data blocks, including those inside DisplayID."""
        inner = [each.cta_blocks for section in self.displayid for each in section.data_blocks]
        return [block.data_blocks for block in self.cta] + [each for each in inner if each]

    def find(self, *wanted: Kind) -> list[DataBlock]:
        """Return the CTA-861 data blocks of these kinds."""
        return [each for found in self.data_block_lists() for each in found if each.kind in wanted]

    def hdmi(self) -> list[Hdmi]:
        """Return what each CTA-861 block says of HDMI. As a rule, one block does at most."""
        lists = self.data_block_lists()
        return [Hdmi(found) for found in lists if any(each.kind == kinds.HDMI for each in found)]

    def vics(self) -> list[int]:
        """Return the VICs of all video data blocks, in order."""
        return [vic_in(code) for each in self.find(kinds.VIDEO) for code in each.body]

    def descriptor_lists(self) -> list[list[bytes]]:
        """Return the descriptors of the base block, and of each CTA-861 block."""
        return [self.base.descriptors, *(block.descriptors for block in self.cta)]

    def retain(self, keep: Keep) -> None:
        """Show every offer to `keep`, and delete those that it rejects."""
        self.base.retain(keep)
        for found in self.data_block_lists():
            retain_in_data_blocks(found, keep)
        for block in self.cta:
            pairs = [(old, self.base.retain_in_descriptor(old, keep)) for old in block.descriptors]
            block.descriptors = [new for old, new in pairs if new == old or new != DUMMY]
        for section in self.displayid:
            section.retain(keep)

    def offers(self) -> list[Offer]:
        """Return every statement of a mode, starting with the base block's descriptors."""
        found: list[Offer] = []

        def note(offer: Offer) -> bool:
            found.append(offer)
            return True

        self.retain(note)
        return found

    def unread_forms(self) -> list[str]:
        """Name the lists of modes in this EDID that `offers` cannot read."""
        tags = {each.tag for section in self.displayid for each in section.data_blocks}
        found = [
            f"DisplayID timings of type {UNREAD_TIMINGS[tag]}" for tag in tags & {*UNREAD_TIMINGS}
        ]
        if self.find(kinds.VIDEO_FORMATS):
            found.append("a CTA-861 video format data block")
        if any(each.original[0] == _TIMING_EXTENSION_TAG for each in self.extensions):
            found.append("a video timing extension block")
        return found

    def drop_padding(self) -> None:
        """Drop the blocks after the declared ones, if they are only padding or repeats."""
        if without_padding(self._original) != self._original:
            del self.extensions[self._declared :]
            self.dropped_padding = True

    def append(self, block: Extension) -> None:
        """Add a block, in place of any padding. The first CTA-861 block goes before DisplayID."""
        if not self._added:
            declared = blocks(without_padding(self._original))[1:]
            if len(declared) != self._declared or not all(each[0] for each in declared):
                raise InputError(
                    "the change needs another block, but the EDID's extension count is wrong, or "
                    "counts a block that is no extension. Add --repair."
                )
            self.drop_padding()
        if len(self.extensions) + 2 >= _MAX_BLOCKS:
            raise InputError(f"the change needs more than {_MAX_BLOCKS} blocks. Give fewer modes.")
        leads = isinstance(block, CtaBlock) and not self.cta and self.displayid
        position = self.extensions.index(self.displayid[0]) if leads else len(self.extensions)
        self.extensions.insert(position, block)
        self._added.append(block)
        self._declared += 1
        if isinstance(block, DisplayIdBlock):
            self.displayid[0].extension_count = len(self.displayid) - 1

    def encode(self) -> bytes:
        """Return the EDID. A good checksum stays good, and a bad one stays bad."""
        parts = [_with_checksum(self.base.encode(), sum(self.base.original))]
        for number, block in enumerate(self.extensions, 1):
            if not isinstance(block, OtherBlock) and block.is_changed:
                if not block.is_sound:
                    raise InputError(
                        f"block {number} of the EDID cannot be changed safely, because the lengths "
                        "inside it disagree. `edid-decode --check` shows where."
                    )
                if block.room < 0:
                    raise InputError(
                        f"block {number} of the EDID has no room for the change. Remove a mode."
                    )
            error = 0 if block in self._added else sum(block.original)
            parts.append(_with_checksum(block.encode(), error))
        return self._with_new_count(parts) if self._added else b"".join(parts)

    def _with_new_count(self, parts: list[bytes]) -> bytes:
        override = count_override_offset(self._original)
        has_map = parts[1][0] == BLOCK_MAP_TAG
        # EDID 1.3 wants two or more extensions listed in a block map, unless HDMI counts them.
        needs_map = self.base.revision <= 3 and len(parts) > 2 and override is None
        if has_map or (needs_map and len(parts) - len(self._added) <= 2):
            listed = parts[2:] if has_map else parts[1:]
            tags = bytes([BLOCK_MAP_TAG, *(each[0] for each in listed)])
            parts = [parts[0], _with_checksum(tags.ljust(BLOCK_BYTES - 1, b"\0"), 0), *listed]
        number, offset = divmod(override or EXTENSION_COUNT, BLOCK_BYTES)
        counted = bytearray(parts[number][:-1])
        counted[offset] = len(parts) - 1
        parts[number] = _with_checksum(bytes(counted), sum(parts[number]))
        return b"".join(parts)


def _parse_extension(block: bytes) -> Extension:
    if block[0] == CTA_TAG:
        return CtaBlock(block)
    return DisplayIdBlock(block) if block[0] == DISPLAYID_TAG else OtherBlock(block)


def _with_checksum(data: bytes, error: int) -> bytes:
    return data + bytes([(error - sum(data)) % 256])
