"""The base block's lists of modes: established timings, standard timings and four descriptors."""

from collections.abc import Callable

from flyback_ddc.edid import DESCRIPTORS
from flyback_ddc.edid._blocks import descriptors
from flyback_ddc.edid._blocks.descriptors import DESCRIPTOR_BYTES, DUMMY, is_timing, tag_of
from flyback_ddc.edid._blocks.offers import Form, Keep, keeps, retain_bits
from flyback_ddc.video import Mode
from flyback_ddc.video._formulas import cvt, gtf, reduced_cvt
from flyback_ddc.video._standards import COMPUTER_MODELINES, dmt_mode, named_mode

SAFE_MODE = named_mode("640x480@60")
"""The mode that CTA-861 requires of every display, and that boot screens use."""

FEATURES = 24
_FIRST_TIMING_FLAG = 0x02
_ESTABLISHED_BYTES = slice(35, 38)
_STANDARD_BYTES = slice(38, 54)
# In the order of their bits, from the highest of byte 35.
_ESTABLISHED = [
    named_mode(name)
    for name in (
        *("720x400@70", "720x400@88", "640x480@60", "640x480@67", "640x480@72", "640x480@75"),
        *("800x600@56", "800x600@60", "800x600@72", "800x600@75", "832x624@75", "1024x768@43i"),
        *("1024x768@60", "1024x768@70", "1024x768@75", "1280x1024@75", "1152x870@75"),
    )
]
# The DMT IDs of the bits of an Established Timings III descriptor.
_ESTABLISHED_III = bytes.fromhex(
    "010203070e0c1315 1617181920212325 272e2f3031292a2b 2c393a3b3c333435 36373e3f41424445 4647494a"
)
_ESTABLISHED_III_TAG, _CVT_CODES_TAG, _STANDARD_TAG = 0xF7, 0xF8, 0xFA
_STANDARD_ASPECTS = ((16, 10), (4, 3), (5, 4), (16, 9))
_UNUSED_STANDARD = b"\1\1"
_CVT_ASPECTS = ((4, 3), (16, 9), (16, 10), (15, 9))
_CVT_RATES = (50, 60, 75, 85)


class BaseBlock:
    """Block 0 of an EDID."""

    def __init__(self, block: bytes) -> None:
        self.original = block
        self.data = bytearray(block)
        self.descriptors = [block[start : start + DESCRIPTOR_BYTES] for start in DESCRIPTORS]

    def encode(self) -> bytes:
        """Return the block, but for its checksum."""
        return bytes(self.data[: DESCRIPTORS[0]] + b"".join(self.descriptors) + self.data[126:127])

    @property
    def revision(self) -> int:
        """The 3 of EDID 1.3."""
        return self.data[19]

    @property
    def digital(self) -> bool:
        return bool(self.data[20] & 0x80)

    @property
    def screen_mm(self) -> tuple[int, int]:
        """The size of the screen, or zeros if it has none."""
        width, height = 10 * self.data[21], 10 * self.data[22]
        if not (width and height):
            return 0, 0
        exact = descriptors.picture_mm(self.original[DESCRIPTORS[0] :])
        agrees = abs(exact[0] - width) < 10 and abs(exact[1] - height) < 10
        return exact if agrees else (width, height)

    @property
    def first_timing(self) -> Mode | None:
        """The mode of the first descriptor, which is the preferred one."""
        return descriptors.decode_timing(self.descriptors[0])

    @property
    def leading_timing(self) -> Mode | None:
        """The first timing of any descriptor. Some old monitors have text before it."""
        return next(filter(None, map(descriptors.decode_timing, self.descriptors)), None)

    def flag_first_timing(self) -> None:
        """Declare that the first timing is the preferred one or, from EDID 1.4 on, native."""
        self.data[FEATURES] |= _FIRST_TIMING_FLAG

    def change_range(self, change: Callable[[bytes], bytes]) -> None:
        """Replace the descriptor of range limits, if there is one, by what `change` makes of it."""
        self.descriptors = [
            change(each) if tag_of(each) == descriptors.RANGE_TAG else each
            for each in self.descriptors
        ]

    def retain(self, keep: Keep) -> None:
        """Delete the offers that `keep` rejects. A deleted timing leaves a dummy descriptor."""
        self.descriptors = [self.retain_in_descriptor(each, keep) for each in self.descriptors]
        established = bytes(self.data[_ESTABLISHED_BYTES])
        self.data[_ESTABLISHED_BYTES] = retain_bits(established, _ESTABLISHED, keep)
        self.data[_STANDARD_BYTES] = self._retain_standard(bytes(self.data[_STANDARD_BYTES]), keep)

    def retain_in_descriptor(self, descriptor: bytes, keep: Keep) -> bytes:
        """Return a descriptor without the rejected offers, or a dummy if that empties it."""
        tag = tag_of(descriptor)
        if tag == _STANDARD_TAG:
            codes = self._retain_standard(descriptor[5:17], keep)
            kept, is_empty = descriptor[:5] + codes + descriptor[17:], set(codes) == {1}
        elif tag == _ESTABLISHED_III_TAG:
            bits = retain_bits(descriptor[6:12], [*map(dmt_mode, _ESTABLISHED_III)], keep)
            kept, is_empty = descriptor[:6] + bits + descriptor[12:], not any(bits)
        elif tag == _CVT_CODES_TAG:
            codes = b"".join(_retain_cvt(descriptor[at : at + 3], keep) for at in (6, 9, 12, 15))
            kept, is_empty = descriptor[:6] + codes.ljust(12, b"\0"), not any(codes)
        else:
            mode = descriptors.decode_timing(descriptor)
            return descriptor if keeps(keep, mode, Form.DETAILED) else DUMMY
        return DUMMY if is_empty and kept != descriptor else kept

    def add_code(self, mode: Mode) -> bool:
        """Offer a mode as an established or a standard timing. Return whether that was possible."""
        if mode in _ESTABLISHED:
            byte, bit = divmod(_ESTABLISHED.index(mode), 8)
            self.data[_ESTABLISHED_BYTES.start + byte] |= 0x80 >> bit
            return True
        code = self._standard_code(mode)
        for at in range(_STANDARD_BYTES.start, _STANDARD_BYTES.stop, 2):
            if code and self.data[at : at + 2] == _UNUSED_STANDARD:
                self.data[at : at + 2] = code
                return True
        return False

    def add_timing(self, timing: bytes) -> bool:
        """Put a detailed timing in an unused descriptor. Return whether there was one.

        The first descriptor is not used, since the mode would become the preferred one.
        """
        for index, each in enumerate(self.descriptors):
            if index and self.first_timing and tag_of(each) == descriptors.DUMMY_TAG:
                self.descriptors[index] = timing
                return True
        return False

    def sort_descriptors(self) -> None:
        """Move the timings before the other descriptors, as the standard requires."""
        self.descriptors.sort(key=lambda each: not is_timing(each))

    def _retain_standard(self, codes: bytes, keep: Keep) -> bytes:
        return b"".join(
            code if keeps(keep, self._standard_mode(code)) else _UNUSED_STANDARD
            for code in (codes[at : at + 2] for at in range(0, len(codes), 2))
        )

    def _standard_mode(self, code: bytes) -> Mode | None:
        if code[0] <= 1 or code == b"  ":
            return None
        width, hz = (code[0] + 31) * 8, (code[1] & 0x3F) + 60
        across, down = _STANDARD_ASPECTS[code[1] >> 6]
        name = f"{width}x{width * down // across}@{hz}"
        if name in COMPUTER_MODELINES and hz != 120:  # DMT gives no such code to a 120 Hz mode.
            return named_mode(name)
        is_square = self.revision < 3 and code[1] >> 6 == 0
        return gtf(width, width if is_square else width * down // across, hz)

    def _standard_code(self, mode: Mode) -> bytes:
        """Return the two bytes that name a DMT mode as a standard timing, if any do."""
        width, hz = mode.size[0], round(mode.vertical_hz)
        if width % 8 or not 256 < width <= 2288 or hz not in (60, 65, 70, 75, 85):
            return b""
        aspects = range(self.revision < 3, len(_STANDARD_ASPECTS))
        codes = (bytes([width // 8 - 31, aspect << 6 | hz - 60]) for aspect in aspects)
        return next((code for code in codes if self._standard_mode(code) == mode), b"")


def _retain_cvt(code: bytes, keep: Keep) -> bytes:
    """Filter the rates of a 3-byte CVT code. Return no bytes if that leaves it none."""
    if not any(code):
        return code
    height = 2 * ((code[1] >> 4 << 8 | code[0]) + 1)
    across, down = _CVT_ASPECTS[code[1] >> 2 & 3]
    width = max(height * across // down // 8 * 8, 8)
    modes = [*(cvt(width, height, hz) for hz in _CVT_RATES), reduced_cvt(width, height, 60)]
    [rates] = retain_bits(bytes([code[2] & 0x1F]), [None, None, None, *modes], keep)
    if rates == code[2] & 0x1F:
        return code
    # The preferred rate must be among those that are left.
    left = [index for index in range(len(_CVT_RATES)) if rates & 0x10 >> index] or [1]
    preferred = code[2] >> 5 & 3
    if preferred not in left:
        preferred = left[0]
    return code[:2] + bytes([preferred << 5 | rates]) if rates else b""
