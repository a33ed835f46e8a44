"""Adds, removes and prefers modes in an EDID, and keeps the rest of it in agreement with them."""

from collections.abc import Callable
from dataclasses import replace

from flyback_ddc.edid._blocks import cta, descriptors
from flyback_ddc.edid._blocks import data_blocks as kinds
from flyback_ddc.edid._blocks.base import FEATURES, SAFE_MODE
from flyback_ddc.edid._blocks.cta import CtaBlock
from flyback_ddc.edid._blocks.data_blocks import DataBlock
from flyback_ddc.edid._blocks.descriptors import (
    DESCRIPTOR_BYTES,
    DUMMY,
    decode_timing,
    fits_timing,
    is_same_timing,
    is_timing,
)
from flyback_ddc.edid._blocks.displayid import DisplayIdBlock
from flyback_ddc.edid._blocks.document import Document
from flyback_ddc.edid._blocks.offers import Form
from flyback_ddc.edid._blocks.preference import Rankings, mend_rankings
from flyback_ddc.edid._blocks.references import ModeLists, renumber
from flyback_ddc.errors import InputError
from flyback_ddc.video import Mode, Sync, mode_name, parse_video
from flyback_ddc.video._formulas import at_rate
from flyback_ddc.video._standards import vic_modes, vic_of

MAX_MODES = 128
_MIN_PIXEL_HZ = 10_000_000
_TOO_SLOW = "has a pixel clock under 10 MHz, which hosts take for a mistake"
_SRGB_FLAG = 0x04
_SAFE_VIC, _720P_VIC = 1, 4


def read_mode(text: str, digital: bool) -> Mode:
    """Read a mode that an EDID is to state, or raise InputError with the reason that none can."""
    mode = parse_video(text, digital=digital)
    if not isinstance(mode, Mode) or mode.sync is not Sync.SEPARATE:
        raise InputError(
            f"{text[:40]!r} is not a mode for an EDID. Write 1920x1080@60, or a modeline with "
            "separate sync."
        )
    horizontal, vertical = mode.horizontal, mode.vertical
    if mode.pixel_hz < _MIN_PIXEL_HZ:
        reason = _TOO_SLOW
    elif mode.horizontal_hz < 1000 or mode.vertical_hz < 1:
        reason = "has under 1000 lines or 1 frame a second, which an EDID cannot state"
    elif mode.interlaced and vertical.visible % 2:
        reason = "is interlaced and has an odd height, which an EDID cannot state"
    elif not mode.interlaced or vertical.total % 2:
        return mode
    else:  # In an EDID, two fields always have an odd number of lines between them.
        odd = Mode(0, horizontal, replace(vertical, total=vertical.total + 1), interlaced=True)
        return at_rate(odd, mode.vertical_hz)
    raise InputError(f"{text[:40]!r} {reason}.")


class Editor:
    """A series of changes to an EDID. `finish` returns the result."""

    def __init__(self, edid: bytes) -> None:
        self.document = Document(edid)
        self._base = self.document.base
        self._lists = ModeLists.of(self.document)
        self._timings_in_base = [*map(is_timing, self._base.descriptors)]
        self._had_shared_codes = self._shared_codes()
        self._first_timing = self._base.first_timing
        self._rankings = Rankings.of(self.document)
        self._was_in_number_order = self._is_in_number_order()
        self._preferred: Mode | None = None
        in_displayid = [each for each in self.document.offers() if each.form is Form.DISPLAYID]
        self._displayid_had_timings = bool(in_displayid)
        self._displayid_must_prefer = any(each.preferred for each in in_displayid)

    def modes(self) -> list[Mode]:
        """Return the modes that are offered with full colour, with repeats."""
        return [each.mode for each in self.document.offers() if each.form is not Form.YCBCR_420]

    def fastest_hz(self) -> int:
        """Return the highest pixel clock of any mode."""
        return max((each.pixel_hz for each in self.modes()), default=0)

    def remove(self, unwanted: Callable[[Mode], bool]) -> list[Mode]:
        """Delete every statement of the unwanted modes, and return those."""
        if unread := self.document.unread_forms():
            raise InputError(
                f"modes cannot be removed safely: the EDID has {unread[0]}, which Flyback cannot "
                "read. `flyback edid make` builds a new EDID."
            )
        removed = [each.mode for each in self.document.offers() if unwanted(each.mode)]
        self.document.retain(lambda offer: not unwanted(offer.mode))
        return removed

    def add(self, mode: Mode) -> None:
        """Offer a mode, in the shortest form that states it and that there is room for."""
        vic = vic_of(mode)
        is_exactly_vic = bool(vic) and is_same_timing(vic_modes()[vic], mode)
        if vic and self._cta_for_data():
            self._start_vic_list()
            # Only HDMI needs a list of VICs to be started for a mode that has another code.
            if self.document.vics() or self.document.hdmi() or not self._base.add_code(mode):
                self.add_vic(vic)
        if not self._is_offered(mode) and not self._base.add_code(mode):
            if fits_timing(mode):
                self._add_timing(descriptors.encode_timing(mode, self._base.screen_mm), mode)
            elif is_exactly_vic and not self.document.cta:
                self.new_cta_block()
                self.add_vic(vic)
            else:
                self._add_to_displayid(mode, preferred=False)
        self._admit(mode)

    def prefer(self, mode: Mode) -> None:
        """Make a mode the preferred one, and offer it if it is new."""
        if mode.pixel_hz < _MIN_PIXEL_HZ:  # A standard timing may offer such a mode.
            raise InputError(f"{mode_name(mode)} cannot be preferred: it {_TOO_SLOW}.")
        if mode.interlaced and any(each.revision < 2 for each in self.document.cta):
            raise InputError(
                "an interlaced mode cannot be preferred: the EDID's CTA-861 block is too old to "
                "say that the mode is not the screen's own. `flyback edid make` builds a new EDID."
            )
        vic = vic_of(mode)
        if vic and self._cta_for_data():
            if not fits_timing(mode):
                self._start_vic_list()
            self.add_vic(vic, first=fits_timing(mode))
        if fits_timing(mode):
            self._make_first_timing(mode)
            if self._base.revision < 4:  # Later, the first timing is always the preferred one.
                self._base.flag_first_timing()
        if not fits_timing(mode) or self._displayid_must_prefer:
            self._prefer_in_displayid(mode)
        self._admit(mode)
        self._preferred = mode

    def add_vic(self, vic: int, *, first: bool = False) -> None:
        """List a VIC in a video data block, at the end or before all the others."""
        block = self._cta_for_data()
        assert block
        lists = [each for each in block.data_blocks if each.kind == kinds.VIDEO]
        if vic in self.document.vics() and (not first or self.document.vics()[0] == vic):
            return
        codes = [code for each in lists for code in each.body if cta.vic_in(code) == vic]
        for found in self.document.data_block_lists():
            for each in list(found):
                if each.kind in (kinds.VIDEO, kinds.YCBCR_420_VIDEO) and each.body:
                    each.body = bytes(code for code in each.body if cta.vic_in(code) != vic)
                    if not each.body:
                        found.remove(each)
        lists = [each for each in lists if each.body]
        code = bytes(codes[:1] or [vic])
        target = lists[0 if first else -1] if lists else None
        if not target or len(target.body) == kinds.MAX_PAYLOAD_BYTES:
            # The block that overrides the extension count must stay the first.
            position = block.data_blocks.index(target) + (not first) if target else _start(block)
            target = DataBlock(kinds.VIDEO, b"")
            block.data_blocks.insert(position, target)
        target.body = code + target.body if first else target.body + code

    def new_cta_block(self) -> CtaBlock:
        """Add the EDID's first CTA-861 block, with what that standard requires of a display."""
        first = self._base.first_timing
        block = CtaBlock.new(cta.UNDERSCANS | int(bool(first and not first.interlaced)))
        # The host may choose the RGB range, and nothing is overscanned.
        block.data_blocks.append(DataBlock(kinds.VIDEO_CAPABILITY, b"\x4a"))
        if not self._base.data[FEATURES] & _SRGB_FLAG:
            # CTA-861 asks a display whose base block does not claim sRGB to say that it takes it.
            block.data_blocks.append(DataBlock(kinds.COLORIMETRY, b"\x00\x20"))
        self.document.append(block)
        self._base.add_code(SAFE_MODE)
        self._admit(SAFE_MODE)
        for offer in self.document.offers():
            if offer.form in (Form.DETAILED, Form.DISPLAYID) and (vic := vic_of(offer.mode)):
                self.add_vic(vic)
        return block

    def finish(self) -> bytes:
        """Mend what the changes have left in disagreement, and return the EDID."""
        if self._first_timing and not self._base.first_timing:
            self._replace_lost_first_timing(self._first_timing)
        self._mend_displayid()
        if self._is_in_number_order() and not self._was_in_number_order and self._cta_for_data():
            self._rank_vics()
        self._renumber()
        mend_rankings(self.document, self._preferred, self._rankings)
        for block in self.document.cta:
            self._move_overflow(block)
        self._renumber()
        if self._shared_codes() != self._had_shared_codes:
            for each in self.document.hdmi():
                each.update_uhd_flag(self.document.vics())
        return self.document.encode()

    def _start_vic_list(self) -> None:
        """If no VIC is listed, list that of the first timing, so that no other comes before it."""
        first = self._base.leading_timing
        if first and not self.document.vics() and (vic := vic_of(first)):
            self.add_vic(vic)

    def _is_in_number_order(self) -> bool:
        """Return whether the VICs look sorted by number, with a small mode first by accident."""
        vics = self.document.vics()
        return bool(vics) and vics == sorted(vics) and vics[0] <= _720P_VIC < vics[-1]

    def _rank_vics(self) -> None:
        """Put first the VIC that is most like the first timing, and 640x480 last if need be."""
        first, modes = self._base.leading_timing or SAFE_MODE, vic_modes()
        known = [vic for vic in self.document.vics() if vic in modes]
        best = max(known, key=lambda vic: _likeness(modes[vic], first), default=_SAFE_VIC)
        self.add_vic(vic_of(first) if vic_of(first) in known else best, first=True)
        if self._is_in_number_order():
            self.add_vic(_SAFE_VIC)

    def _renumber(self) -> None:
        if self._timings_in_base != [*map(is_timing, self._base.descriptors)]:
            self._base.sort_descriptors()
        renumber(self.document, self._lists)
        self._lists = ModeLists.of(self.document)

    def _shared_codes(self) -> bool:
        forum = self.document.find(kinds.HDMI_FORUM, kinds.HDMI_FORUM_SINK)
        vics = self.document.vics()
        return bool(forum) and any(each.shares_codes_with(vics) for each in self.document.hdmi())

    def _is_offered(self, mode: Mode) -> bool:
        return any(is_same_timing(each, mode) for each in self.modes())

    def _usable_cta(self) -> list[CtaBlock]:
        found = self.document.cta
        return [each for each in found if each.is_sound and self.document.is_declared(each)]

    def _cta_for_data(self) -> CtaBlock | None:
        return next((each for each in self._usable_cta() if each.revision >= 3), None)

    def _admit(self, mode: Mode) -> None:
        """Widen the limits that the EDID declares, so that they admit a mode."""
        has_offsets = self._base.revision >= 4
        self._base.change_range(lambda old: descriptors.widened_range(old, mode, has_offsets))
        for section in self.document.displayid:
            section.change_clock_limit(mode.pixel_hz, lower=False)
        for each in self.document.hdmi()[:1]:
            if not each.carries(mode.pixel_hz):
                self.document.drop_padding()  # A repeat of the old limits would contradict these.
                each.allow_clock(self.fastest_hz())

    def _add_timing(self, timing: bytes, mode: Mode | None) -> None:
        if self._base.add_timing(timing):
            return
        roomy = [each for each in self._usable_cta() if each.room >= DESCRIPTOR_BYTES]
        if roomy:
            roomy[0].add_timing(timing)
        elif not (
            mode and _moves_intact(mode) and self._add_to_existing_displayid(mode, preferred=False)
        ):
            could_list_vics = self._cta_for_data()
            block = self._further_cta_block()
            if mode and not could_list_vics and (vic := vic_of(mode)):
                self.add_vic(vic)
            if not (mode and self._is_offered(mode)):
                block.add_timing(timing)

    def _further_cta_block(self) -> CtaBlock:
        if not self.document.cta:
            return self.new_cta_block()
        block = CtaBlock.new(self.document.cta[0].flags)
        self.document.append(block)
        return block

    def _move_overflow(self, block: CtaBlock) -> None:
        """Find other places for the last timings of a block whose data blocks have grown."""
        while block.room < 0 and (timings := [*filter(is_timing, block.descriptors)]):
            block.descriptors.remove(timings[-1])
            mode = decode_timing(timings[-1])
            if not (mode and self._is_offered(mode)):
                self._add_timing(timings[-1], mode)

    def _add_to_existing_displayid(self, mode: Mode, preferred: bool) -> bool:
        sections = filter(self.document.is_declared, self.document.displayid)
        return any(
            isinstance(each, DisplayIdBlock) and each.add_timing(mode, preferred)
            for each in sections
        )

    def _add_to_displayid(self, mode: Mode, preferred: bool) -> None:
        if self._add_to_existing_displayid(mode, preferred):
            return
        if self.document.displayid:
            section = DisplayIdBlock.further(self.document.displayid[0].version)
        else:
            section = DisplayIdBlock.first(bytes(self._base.data), self._base.screen_mm)
            self._displayid_must_prefer = True
        self.document.append(section)
        section.add_timing(mode, preferred)

    def _prefer_in_displayid(self, mode: Mode) -> None:
        stated = (each.mode for each in self.document.offers() if each.form is Form.DISPLAYID)
        same = next((each for each in stated if is_same_timing(each, mode)), None)
        for section in self.document.displayid:
            section.prefer_only(same)
        if not any(each.preferred for each in self.document.offers()):
            self._add_to_displayid(mode, preferred=True)

    def _mend_displayid(self) -> None:
        """DisplayID must prefer a timing of its own. If it has none, it repeats the first one."""
        offers = [each for each in self.document.offers() if each.form is Form.DISPLAYID]
        lacks_preferred = self._displayid_must_prefer and not any(o.preferred for o in offers)
        if lacks_preferred or (self._displayid_had_timings and not offers):
            modes = [self._base.first_timing, *(each.mode for each in offers), *self.modes()]
            usable = filter(descriptors.has_sync_after_picture, filter(None, modes))
            self._prefer_in_displayid(next(usable, SAFE_MODE))

    def _make_first_timing(self, mode: Mode) -> None:
        """Put a mode in the first descriptor, and find another place for what was there."""
        timing = descriptors.encode_timing(mode, self._base.screen_mm)
        stated = decode_timing(timing) or mode
        displaced = self._base.descriptors[0]
        for found in self.document.descriptor_lists():
            for index, each in enumerate(found):
                other = decode_timing(each)
                if other and is_same_timing(other, stated):
                    if found is self._base.descriptors or is_timing(displaced):
                        found[index], self._base.descriptors[0] = displaced, each
                        return
                    if displaced == DUMMY:
                        self._base.descriptors[0] = found.pop(index)
                        return
        self._base.descriptors[0] = timing
        if old := decode_timing(displaced):
            if not self._is_offered(old) and not self._base.add_code(old):
                self._add_timing(displaced, old)
        elif descriptors.tag_of(displaced) and displaced != DUMMY:
            has_room = self._base.add_timing(displaced)
            if not has_room:
                raise InputError(
                    "the EDID has no room for a preferred mode: its four descriptors hold no "
                    "timing and are all in use. `flyback edid make` builds a new EDID."
                )

    def _replace_lost_first_timing(self, lost: Mode) -> None:
        candidates = [
            each for each in self.modes() if fits_timing(each) and each.pixel_hz >= _MIN_PIXEL_HZ
        ]
        if not candidates:
            raise InputError(
                "that would leave the EDID with no mode to prefer. Give one with --prefer."
            )
        best = max(candidates, key=lambda each: _likeness(each, lost))
        if (vic := vic_of(best)) and self._cta_for_data():
            self.add_vic(vic, first=True)
        self._make_first_timing(best)


def _likeness(mode: Mode, model: Mode) -> tuple[float, ...]:
    """Return a key that sorts modes by how well they can take the place of `model`."""
    (width, height), (old_width, old_height) = mode.size, model.size
    return (
        not mode.interlaced,
        mode.size == model.size,
        width <= old_width and height <= old_height,
        mode.vertical_hz > 49,
        abs(width / height - old_width / old_height) < 0.02,
        width * height,
        round(mode.vertical_hz),
    )


def _moves_intact(mode: Mode) -> bool:
    """Return whether DisplayID can state a descriptor's timing, sensible or not, as it is."""
    has_porches = all(each.sync_end < each.total for each in (mode.horizontal, mode.vertical))
    return has_porches and not mode.interlaced


def _start(block: CtaBlock) -> int:
    """Return the first position at which a data block may be put."""
    return int(bool(block.data_blocks) and block.data_blocks[0].kind == kinds.COUNT_OVERRIDE)
