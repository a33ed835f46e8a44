"""Keeps CTA-861's statements of the native and the preferred mode in agreement with the others.

CTA-861 calls the first few timings native, and ranks the first VIC next to the first timing. If no
timing is native, the first VIC outranks it, unless a preference data block gives another order.
"""

import struct
from dataclasses import dataclass

from flyback_ddc.edid._blocks import data_blocks as kinds
from flyback_ddc.edid._blocks import displayid
from flyback_ddc.edid._blocks.cta import NATIVE_COUNT, vic_in
from flyback_ddc.edid._blocks.data_blocks import DataBlock
from flyback_ddc.edid._blocks.descriptors import fits_timing, is_same_timing
from flyback_ddc.edid._blocks.document import Document
from flyback_ddc.edid._blocks.offers import Form
from flyback_ddc.edid._blocks.references import FIRST_TIMING_REFERENCE
from flyback_ddc.video import Mode
from flyback_ddc.video._standards import vic_modes, vic_of


@dataclass(frozen=True, slots=True)
class Rankings:
    """The facts whose change calls for `mend_rankings`."""

    first_timing: Mode | None
    first_vic_mode: Mode | None
    native_timings: list[Mode]
    native_vic_modes: list[Mode]

    @staticmethod
    def of(document: Document) -> "Rankings":
        codes = [code for each in document.find(kinds.VIDEO) for code in each.body]
        timings = [each.mode for each in document.offers() if each.form is Form.DETAILED]
        return Rankings(
            document.base.leading_timing,
            vic_modes().get(vic_in(codes[0])) if codes else None,
            timings[: document.cta[0].flags & NATIVE_COUNT if document.cta else 0],
            [vic_modes()[vic_in(code)] for code in codes if vic_in(code) != code],
        )

    @property
    def native_sizes(self) -> set[tuple[int, int]]:
        """The sizes of the progressive modes that are called native."""
        modes = (*self.native_timings, *self.native_vic_modes)
        return {each.size for each in modes if not each.interlaced}

    @property
    def firsts_differ(self) -> bool:
        """Whether the first VIC is another mode than the first timing."""
        timing, listed = self.first_timing, self.first_vic_mode
        return bool(timing and listed and not is_same_timing(timing, listed))


def mend_rankings(document: Document, preferred: Mode | None, before: Rankings) -> None:
    """Withdraw claims to be native that no longer hold, and state the order where that is needed.

    `preferred` is a mode that was asked for. `before` is from before the changes.
    """
    now = Rankings.of(document)
    blocks = [each for each in document.cta if each.revision >= 3]
    if not (now.first_timing and blocks) or (now == before and not preferred):
        return
    # A mode that is too large or fast for a descriptor can be ranked only by its VIC.
    is_beyond = preferred is not None and not fits_timing(preferred)
    vic = vic_of(preferred) if preferred and is_beyond else 0
    vic = vic if vic in document.vics() else 0
    if vic or now != before:
        ranked = (now.first_timing, now.first_vic_mode, vic_modes().get(vic))
        _mend_native(document, max(filter(None, ranked), key=_rank), now, before)
    elif is_beyond and not document.find(kinds.PREFERENCE):
        return

    if is_beyond and not vic:  # An order cannot point into DisplayID, and would outrank it.
        for found in document.data_block_lists():
            found[:] = [each for each in found if each.kind != kinds.PREFERENCE]
    reference = vic or FIRST_TIMING_REFERENCE
    orders = document.find(kinds.PREFERENCE)
    is_outranked = now.first_vic_mode and not blocks[0].flags & NATIVE_COUNT
    if not orders and (vic or is_outranked):
        blocks[0].data_blocks.append(DataBlock(kinds.PREFERENCE, bytes([reference])))
    for each in orders if preferred else ():
        others = bytes(old for old in each.body if old != reference)
        each.body = (bytes([reference]) + others)[: kinds.MAX_PAYLOAD_BYTES - 1]


def _mend_native(document: Document, largest: Mode, now: Rankings, before: Rankings) -> None:
    """Leave the claims to be native if they agreed and still do, and otherwise one at most.

    `largest` is the largest of the preferred modes. A screen cannot be smaller than that.
    """
    first, marked = now.first_timing, now.native_vic_modes
    assert first
    stated_sizes = _displayid_native_sizes(document)

    def can_be_native(mode: Mode) -> bool:
        return _rank(mode) >= _rank(largest) and stated_sizes <= {mode.size} and not mode.interlaced

    if can_be_native(first) and before.native_sizes <= {first.size}:
        return
    count = int(bool(now.native_timings) and can_be_native(first))
    for block in document.cta:
        block.flags = block.flags & ~NATIVE_COUNT | count
    if not count and len(marked) == 1 and can_be_native(marked[0]):
        return
    for each in document.find(kinds.VIDEO):
        each.body = bytes(map(vic_in, each.body))
    if before.native_sizes and document.base.first_timing and not (count or stated_sizes):
        document.base.flag_first_timing()  # or else no mode would be native


def _rank(mode: Mode) -> tuple[bool, int, int]:
    return not mode.interlaced, mode.size[1], mode.size[0]


def _displayid_native_sizes(document: Document) -> set[tuple[int, int]]:
    return {
        struct.unpack_from("<2H", each.body, 4)
        for section in document.displayid
        for each in section.data_blocks
        if each.tag in displayid.PARAMETERS_TAGS and len(each.body) >= 8 and any(each.body[4:8])
    }
