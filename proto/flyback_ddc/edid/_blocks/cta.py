"""A CTA-861 extension block: data blocks, followed by 18-byte descriptors."""

from flyback_ddc.edid import BLOCK_BYTES, CTA_TAG
from flyback_ddc.edid._blocks import data_blocks as kinds
from flyback_ddc.edid._blocks import displayid_timings as timings
from flyback_ddc.edid._blocks import hdmi
from flyback_ddc.edid._blocks.data_blocks import DataBlock, encode_data_blocks, parse_data_blocks
from flyback_ddc.edid._blocks.descriptors import DESCRIPTOR_BYTES, is_timing
from flyback_ddc.edid._blocks.offers import Form, Keep, keeps, retain_entries
from flyback_ddc.video._standards import vic_modes

# The flags of byte 3.
UNDERSCANS, BASIC_AUDIO, YCBCR, NATIVE_COUNT = 0x80, 0x40, 0x30, 0x0F
_HEAD_BYTES = 4
_END = BLOCK_BYTES - 1


class CtaBlock:
    """One CTA-861 block."""

    def __init__(self, block: bytes) -> None:
        self.original = block
        _, self.revision, offset, self.flags = block[:_HEAD_BYTES]
        end = min(max(offset, _HEAD_BYTES), _END)
        self.data_blocks = parse_data_blocks(block[_HEAD_BYTES:end]) if self.revision >= 3 else []
        self.descriptors: list[bytes] = []
        while offset and end + DESCRIPTOR_BYTES <= _END:
            if not any(descriptor := block[end : end + DESCRIPTOR_BYTES]):
                break
            self.descriptors.append(descriptor)
            end += DESCRIPTOR_BYTES
        self._as_parsed = self._contents()
        self.is_sound = offset == 0 or block[:end] == self._as_parsed
        """Whether its lengths agree, so that it can be put together again."""

    @staticmethod
    def new(flags: int) -> "CtaBlock":
        """Build an empty block."""
        return CtaBlock(bytes([CTA_TAG, 3, _HEAD_BYTES, flags]).ljust(BLOCK_BYTES, b"\0"))

    @property
    def is_changed(self) -> bool:
        return self._contents() != self._as_parsed

    @property
    def room(self) -> int:
        """The number of unused bytes, which is negative if the block is too full."""
        return _END - len(self._contents())

    def encode(self) -> bytes:
        """Return the block, but for its checksum."""
        if not self.is_changed:
            return self.original[:_END]
        contents = self._contents()
        if len(contents) == _HEAD_BYTES and not self.original[2]:
            # An offset of zero says that the block is empty, whatever bytes follow.
            return self.original[:3] + contents[3:] + self.original[_HEAD_BYTES:_END]
        if len(contents) == len(self._as_parsed):
            return contents + self.original[len(contents) : _END]
        # Stray bytes in the padding are cleared, or they could now be read as a descriptor.
        return contents.ljust(_END, b"\0")

    def add_timing(self, timing: bytes) -> None:
        """Put a detailed timing after the others, and before any descriptors of text."""
        self.descriptors.insert(sum(map(is_timing, self.descriptors)), timing)

    def _contents(self) -> bytes:
        data = encode_data_blocks(self.data_blocks)
        head = bytes([CTA_TAG, self.revision, min(_HEAD_BYTES + len(data), 0xFF), self.flags])
        return head + data + b"".join(self.descriptors)


def vic_in(code: int) -> int:
    """Return the VIC in a byte of a video data block. Up to VIC 64, bit 7 marks a native mode."""
    return code - 128 if 128 < code <= 192 else code


def retain_in_data_blocks(data_blocks: list[DataBlock], keep: Keep) -> None:
    """Delete the offers that `keep` rejects, and the data blocks that this empties."""
    kept = []
    for each in data_blocks:
        before, head = each.body, 0
        if each.kind in (kinds.VIDEO, kinds.YCBCR_420_VIDEO):
            form = Form.CODE if each.kind == kinds.VIDEO else Form.YCBCR_420
            modes = vic_modes()
            each.body = bytes(code for code in before if keeps(keep, modes.get(vic_in(code)), form))
        elif each.kind == kinds.HDMI:
            hdmi.retain_codes(each, keep)
        elif before:
            each.body, head = before[:1] + _retain_borrowed(each, keep), 1
        if each.body == before or len(each.body) > head:
            kept.append(each)
    data_blocks[:] = kept


def _retain_borrowed(block: DataBlock, keep: Keep) -> bytes:
    """Filter the timings in DisplayID's formats, which follow a byte that gives their revision."""
    revision, data, form = block.body[0], block.body[1:], Form.CTA_TIMING_BLOCK
    if block.kind == kinds.TYPE_VII_TIMING:
        return retain_entries(
            data,
            timings.DETAILED_BYTES + timings.extra_bytes(revision),
            lambda each: keeps(keep, timings.decode_detailed(each, timings.TYPE_VII_STEP_HZ), form),
        )
    if block.kind == kinds.TYPE_VIII_TIMINGS:
        return timings.retain_codes(data, revision, 2 if revision & 8 else 1, keep)
    if block.kind == kinds.TYPE_X_TIMINGS:
        return timings.retain_formulas(data, 6 + timings.extra_bytes(revision), form, keep)
    return data
