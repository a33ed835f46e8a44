"""The 18-byte descriptors of the base block and of CTA-861 blocks: timings, text and limits."""

import math
from collections.abc import Sequence
from dataclasses import replace

from flyback_ddc.video import Axis, Mode

DESCRIPTOR_BYTES = 18
DUMMY_TAG = 0x10
RANGE_TAG = 0xFD
DUMMY = bytes([0, 0, 0, DUMMY_TAG]).ljust(DESCRIPTOR_BYTES, b"\0")
CLOCK_STEP_HZ = 10_000
_MAX_PIXEL_HZ = 0xFFFF * CLOCK_STEP_HZ
_RANGE_CLOCK_STEP_HZ = 10_000_000
_CVT_RANGE = 4
_MAX_RATE = 510
_LEAST_PICTURE_MM = 100  # Readers take a smaller size for a mistake.


def is_timing(descriptor: bytes) -> bool:
    """Return whether a descriptor is a detailed timing, which starts with its pixel clock."""
    return any(descriptor[:2])


def tag_of(descriptor: bytes) -> int | None:
    """Return the tag of a descriptor that is not a timing."""
    return None if any(descriptor[:3]) else descriptor[3]


def has_sync_after_picture(mode: Mode) -> bool:
    """Return whether the pulses follow the picture. GTF's do not, for the smallest modes."""
    axes = (mode.horizontal, mode.vertical)
    return all(each.visible <= each.sync_start <= each.sync_end for each in axes)


def fits_timing(mode: Mode) -> bool:
    """Return whether a detailed timing can state the mode, if need be with its sync pulse moved."""
    h, v = mode.horizontal, _per_field(mode)
    counts = (h.visible, h.total - h.visible, v.visible, v.total - v.visible)
    pulses_fit = h.sync_end - h.sync_start <= 1023 and v.sync_end - v.sync_start <= 63
    numbers_fit = mode.pixel_hz <= _MAX_PIXEL_HZ and max(counts) <= 4095
    return numbers_fit and pulses_fit and has_sync_after_picture(mode)


def encode_timing(mode: Mode, screen_mm: tuple[int, int]) -> bytes:
    """Build the detailed timing of a mode, whose picture is as large as fits on the screen."""
    h, v = mode.horizontal, _per_field(mode)
    h_sync, v_sync = h.sync_end - h.sync_start, v.sync_end - v.sync_start
    # A porch too long for its field moves the pulse, and leaves the rates as they are.
    h_porch, v_porch = min(h.sync_start - h.visible, 1023), min(v.sync_start - v.visible, 63)
    high_bits = h_porch >> 8 << 6 | h_sync >> 8 << 4 | v_porch >> 4 << 2 | v_sync >> 4
    flags = mode.interlaced << 7 | 0x18 | v.positive << 2 | h.positive << 1
    return b"".join(
        [
            round(mode.pixel_hz / CLOCK_STEP_HZ).to_bytes(2, "little"),
            _pack_pair(h.visible, h.total - h.visible),
            _pack_pair(v.visible, v.total - v.visible),
            bytes([h_porch & 0xFF, h_sync & 0xFF, (v_porch & 15) << 4 | v_sync & 15, high_bits]),
            _pack_pair(*_picture_mm(mode, screen_mm)),
            bytes([0, 0, flags]),
        ]
    )


def decode_timing(descriptor: bytes) -> Mode | None:
    """Return the mode of a detailed timing, or None if the descriptor holds none."""
    clock = int.from_bytes(descriptor[:2], "little") * CLOCK_STEP_HZ
    width, h_blank = _unpack_pair(descriptor[2:5])
    lines, v_blank = _unpack_pair(descriptor[5:8])
    # Some monitors fill an unused descriptor with ones.
    if not (clock and width and lines) or descriptor.startswith(b"\1\1\1"):
        return None
    h_porch, h_sync, v_low_bits, high_bits = descriptor[8:12]
    h_start = width + (high_bits >> 6 << 8 | h_porch)
    h_end = h_start + ((high_bits >> 4 & 3) << 8 | h_sync)
    v_start = lines + ((high_bits >> 2 & 3) << 4 | v_low_bits >> 4)
    v_end = v_start + ((high_bits & 3) << 4 | v_low_bits & 15)
    flags = descriptor[17]
    fields = 2 if flags & 0x80 else 1
    # Each of two fields has half a line more.
    v_total = (lines + v_blank) * fields + fields - 1
    return Mode(
        clock,
        Axis(width, h_start, h_end, width + h_blank, bool(flags & 2)),
        Axis(lines * fields, v_start * fields, v_end * fields, v_total, bool(flags & 4)),
        interlaced=fields == 2,
    )


def picture_mm(timing: bytes) -> tuple[int, int]:
    """Return the width and height of the picture that a detailed timing gives."""
    return _unpack_pair(timing[12:15])


def is_same_timing(first: Mode, second: Mode) -> bool:
    """Return whether two modes differ by no more than a descriptor's rounding of the clock."""
    is_as_fast = abs(first.pixel_hz - second.pixel_hz) < CLOCK_STEP_HZ
    return is_as_fast and replace(first, pixel_hz=second.pixel_hz) == second


def new_range(mode: Mode) -> bytes:
    """Build a descriptor of range limits that admits one mode."""
    empty = bytes([0, 0, 0, RANGE_TAG, 0, 255, 1, 255, 1, 1, 0]) + b"\n".ljust(7)
    return widened_range(empty, mode, has_offsets=False)


def widened_range(descriptor: bytes, mode: Mode, has_offsets: bool) -> bytes:
    """Return range limits that admit a mode too.

    From EDID 1.4 on, a limit can have an offset of 255. Before that, 255 stands for 255 to 510.
    """
    data = widened_rates(descriptor, [mode.vertical_hz], has_offsets)
    data = _widened(data, 1, [mode.horizontal_hz / 1000], has_offsets)
    if 0 < range_clock_hz(data) < mode.pixel_hz:
        # Before EDID 1.4, a clock that is too fast to state can be left out.
        is_stated = has_offsets or mode.pixel_hz <= 255 * _RANGE_CLOCK_STEP_HZ
        return with_range_clock(data, mode.pixel_hz if is_stated else 0)
    return data


def widened_rates(descriptor: bytes, rates: Sequence[float], has_offsets: bool) -> bytes:
    """Return range limits that admit these frame rates too."""
    return _widened(descriptor, 0, rates, has_offsets)


def range_rates(descriptor: bytes, has_offsets: bool, axis: int = 0) -> tuple[int, int]:
    """Return the lowest and highest frame rate in Hz, or for axis 1 the line rates in kHz."""
    offsets = descriptor[4] >> 2 * axis & 3 if has_offsets else 0
    low, high = descriptor[5 + 2 * axis : 7 + 2 * axis]
    return low + 255 * (offsets == 3), high + 255 * (offsets >= 2)


def range_clock_hz(descriptor: bytes) -> int:
    """Return the fastest pixel clock that range limits admit, or 0 if they give none."""
    return descriptor[9] * _RANGE_CLOCK_STEP_HZ


def with_range_clock(descriptor: bytes, pixel_hz: int) -> bytes:
    """Return range limits with another fastest pixel clock, rounded up to their step of 10 MHz."""
    data = bytearray(descriptor)
    data[9] = min(math.ceil(pixel_hz / _RANGE_CLOCK_STEP_HZ), 255)
    if data[10] == _CVT_RANGE:
        data[12] &= 3  # the other bits refine the old clock
    return bytes(data)


def _widened(descriptor: bytes, axis: int, rates: Sequence[float], has_offsets: bool) -> bytes:
    before = low, high = range_rates(descriptor, has_offsets, axis)
    if not high:
        return descriptor
    # Limits are rounded to whole numbers, so a rate may lie up to half a unit outside them.
    if min(rates) + 0.5 < low:
        low = max(math.floor(min(rates)), 1)
    if max(rates) - 0.5 >= high:
        high = min(math.ceil(round(max(rates), 2)), _MAX_RATE if has_offsets else 255)
    if max(rates) > _MAX_RATE:
        low = high = 0  # Any limit that it can give would be untrue, so it gives none.
    if (low, high) == before:
        return descriptor
    data = bytearray(descriptor)
    data[5 + 2 * axis : 7 + 2 * axis] = (each - 255 * (each > 255) for each in (low, high))
    if has_offsets:
        data[4] = data[4] & ~(3 << 2 * axis) | ((high > 255) << 1 | (low > 255)) << 2 * axis
    return bytes(data)


def _per_field(mode: Mode) -> Axis:
    v = mode.vertical
    if not mode.interlaced:
        return v
    return Axis(v.visible // 2, v.sync_start // 2, v.sync_end // 2, v.total // 2, v.positive)


def _picture_mm(mode: Mode, screen_mm: tuple[int, int]) -> tuple[int, int]:
    width, height = picture_shape(mode)
    scale = min(screen_mm[0] / width, screen_mm[1] / height)
    across, down = (
        max(math.ceil(round(side * scale, 3)), min(room, _LEAST_PICTURE_MM))
        for side, room in zip((width, height), screen_mm, strict=True)
    )
    return across, down


def picture_shape(mode: Mode) -> tuple[int, int]:
    """Return the proportions of a mode's picture. Only standard television has oblong pixels."""
    width, height = mode.size
    return (4, 3) if width in (720, 1440) and height in (480, 576) else (width, height)


def _pack_pair(first: int, second: int) -> bytes:
    """Write two 12-bit numbers, whose high four bits share the third byte."""
    return bytes([first & 0xFF, second & 0xFF, first >> 8 << 4 | second >> 8])


def _unpack_pair(data: bytes) -> tuple[int, int]:
    first, second, high_bits = data
    return (high_bits >> 4) << 8 | first, (high_bits & 0x0F) << 8 | second
