"""Changes what an EDID offers, its modes and its audio, and leaves the rest of it alone."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from flyback_ddc.edid import without_padding
from flyback_ddc.edid._audio import add_audio, remove_audio
from flyback_ddc.edid._blocks import descriptors
from flyback_ddc.edid._blocks.base import SAFE_MODE
from flyback_ddc.edid._blocks.descriptors import is_same_timing
from flyback_ddc.edid._blocks.document import Document
from flyback_ddc.edid._blocks.offers import Form
from flyback_ddc.edid._blocks.preference import Rankings
from flyback_ddc.edid._editor import MAX_MODES, Editor, read_mode
from flyback_ddc.errors import InputError
from flyback_ddc.video import MAX_MODE_CHARACTERS, Mode, mode_name
from flyback_ddc.video._names import ModeName, parse_name
from flyback_ddc.video._standards import vic_modes, vic_of

_MEGAHERTZ = re.compile(r"(\d{1,5}(?:[.,]\d{1,6})?) *(?:mhz)?", re.ASCII)
_SAME_RATE_HZ = 0.02
_TIMING_FORMS = (Form.DETAILED, Form.DISPLAYID)
_TELEVISION_SHAPES = (Fraction(4, 3), Fraction(16, 9), Fraction(64, 27))


def change_edid(
    edid: bytes,
    *,
    add_modes: Sequence[str] = (),
    remove_modes: Sequence[str] = (),
    prefer: str | None = None,
    max_clock_hz: int | None = None,
    audio: bool | None = None,
) -> tuple[bytes, list[str]]:
    """Return the changed EDID, and a note of each consequence that was not asked for by name.

    Modes are removed first, and then added. `max_clock_hz` removes those with a faster pixel clock.
    """
    if len(add_modes) + len(remove_modes) > MAX_MODES:
        raise InputError(f"give at most {MAX_MODES} modes to add and remove.")
    editor = Editor(edid)
    base = editor.document.base
    first_before, had_safe_mode = base.first_timing, _has_safe_mode(editor)
    notes = []

    unwanted = [_matcher(text, editor) for text in remove_modes]
    if unwanted:
        editor.remove(lambda mode: any(matches(mode) for matches in unwanted))
    if max_clock_hz is not None and (dropped := _drop_faster(editor, max_clock_hz)):
        notes.append(f"removed the modes above {max_clock_hz / 1e6:g} MHz: {_names(dropped)}")
    if audio is not None:
        (add_audio if audio else remove_audio)(editor)
    if prefer is not None:
        mode = _offered(prefer, editor, exactly=False) or _new_mode(prefer, editor, max_clock_hz)
        editor.prefer(mode)
    for text in add_modes:
        if _offered(text, editor, exactly=True):
            notes.append(f"{' '.join(text.split())[:40]} was offered already")
        else:
            editor.add(_new_mode(text, editor, max_clock_hz))
    if had_safe_mode and editor.document.cta and not _has_safe_mode(editor):
        raise InputError("640x480@60 cannot be removed: CTA-861 requires it of every display.")
    if not editor.modes() and (unwanted or max_clock_hz):
        raise InputError("that would leave the EDID with no mode. Give one with --prefer.")
    if max_clock_hz is not None:
        _lower_limits(editor, max_clock_hz)

    changed = editor.finish()
    if editor.document.dropped_padding:
        # The modes of a repeat were never offered, so their loss must have no consequences.
        changed, notes = change_edid(
            without_padding(edid),
            add_modes=add_modes,
            remove_modes=remove_modes,
            prefer=prefer,
            max_clock_hz=max_clock_hz,
            audio=audio,
        )
        return changed, [*notes, "dropped the padding and repeats that followed the EDID"]
    if base.first_timing and base.first_timing != first_before and prefer is None:
        notes.append(f"the preferred mode is now {mode_name(base.first_timing)}")
    return changed, notes + _doubts(Document(edid), editor.document)


def parse_megahertz(text: str) -> int:
    """Read a pixel clock such as 165 or 148.5MHz, as Hz."""
    if not (match := _MEGAHERTZ.fullmatch(text.strip().lower())):
        raise InputError(f"{text[:40]!r} is not a pixel clock. Write it in MHz, as in 165.")
    return round(float(match[1].replace(",", ".")) * 1e6)


def _name(text: str) -> ModeName | None:
    name = parse_name(" ".join(text[: MAX_MODE_CHARACTERS + 1].lower().split()))
    return name if name and not name.flags and not name.reduced else None


def _matcher(text: str, editor: Editor) -> Callable[[Mode], bool]:
    """Return a test for the modes that a text names, of which the EDID must offer one."""
    if name := _name(text):
        matches: Callable[[Mode], bool] = name.describes
    else:
        wanted = read_mode(text, editor.document.base.digital)
        name = ModeName(*wanted.size, round(wanted.vertical_hz, 2), wanted.interlaced)
        matches = lambda mode: is_same_timing(mode, wanted)  # noqa: E731
    modes = [each.mode for each in editor.document.offers()]
    if not any(map(matches, modes)):
        alike = [each for each in modes if each.size == (name.width, name.height)]
        hint = f"At that size it has {_names(alike)}." if alike else "`edid show` lists its modes."
        raise InputError(f"the EDID does not offer {text[:40]!r}, so it cannot be removed. {hint}")
    return matches


def _offered(text: str, editor: Editor, exactly: bool) -> Mode | None:
    """Return the EDID's own timing for a mode, if it has one.

    Unless the rate must be met `exactly`, 60 Hz may be answered by 59.95 Hz.
    """
    modes = editor.modes()
    name = _name(text)
    try:
        wanted = read_mode(text, editor.document.base.digital)
    except InputError:
        if name and name.hz and (found := [*filter(name.describes, modes)]):
            return found[0]
        raise
    if not name:
        return next((each for each in modes if is_same_timing(each, wanted)), None)

    def error(mode: Mode) -> float:
        return abs(mode.vertical_hz - wanted.vertical_hz)

    alike = [each for each in modes if name.describes(each) or is_same_timing(each, wanted)]
    best = min(alike, key=error, default=None)
    return best if best and error(best) < (_SAME_RATE_HZ if exactly else 0.9) else None


def _new_mode(text: str, editor: Editor, max_clock_hz: int | None) -> Mode:
    mode = read_mode(text, editor.document.base.digital)
    if max_clock_hz is not None and mode.pixel_hz > max_clock_hz:
        raise InputError(
            f"{text[:40]!r} needs a pixel clock of {mode.pixel_hz / 1e6:g} MHz, which is above "
            f"the limit of {max_clock_hz / 1e6:g} MHz that was given."
        )
    return mode


def _has_safe_mode(editor: Editor) -> bool:
    return any(is_same_timing(each, SAFE_MODE) for each in editor.modes())


def _doubts(before: Document, after: Document) -> list[str]:
    """Describe the new disagreements between timings and VICs, which no edit could avoid."""
    notes = []
    ranked, earlier = Rankings.of(after), Rankings.of(before)
    timing, listed = ranked.first_timing, ranked.first_vic_mode
    if timing and listed and ranked.firsts_differ and not earlier.firsts_differ:
        notes.append(
            f"the first television mode, {mode_name(listed)}, is not the first "
            f"timing, {mode_name(timing)}. That is allowed, but edid-decode may ask "
            "whether it is intended"
        )
    is_new = (timing, listed) != (earlier.first_timing, earlier.first_vic_mode)
    is_match = timing and not ranked.firsts_differ
    if listed and is_new and is_match and (lost := _lost_in_a_timing(listed)):
        notes.append(
            f"the first timing cannot state the {lost} of {mode_name(listed)}, so edid-decode "
            "may warn that it is not identical to the first television mode"
        )
    known = _unlisted(before)
    if unlisted := [each for each in _unlisted(after) if each not in known]:
        notes.append(
            f"the CTA-861 block is too old or damaged to list {_names(unlisted)} among its "
            "television modes. The mode is offered as a timing, of which edid-decode may warn"
        )
    return notes


def _lost_in_a_timing(mode: Mode) -> str | None:
    """Name the property of a television mode that a descriptor cannot state, if it has one."""
    if mode.pixel_hz % descriptors.CLOCK_STEP_HZ:
        return "exact pixel clock"
    return None if Fraction(*mode.size) in _TELEVISION_SHAPES else "oblong pixels"


def _unlisted(document: Document) -> list[Mode]:
    """Return the television modes that have a timing, and no VIC in the EDID's CTA-861 blocks."""
    if not any(map(document.is_declared, document.cta)):
        return []
    listed = {vic_modes().get(vic) for vic in document.vics()}
    timings = (each.mode for each in document.offers() if each.form in _TIMING_FORMS)
    modes = (vic_modes().get(vic_of(each)) for each in timings)
    return [each for each in modes if each and each not in listed]


def _drop_faster(editor: Editor, limit_hz: int) -> list[Mode]:
    if limit_hz < SAFE_MODE.pixel_hz:
        raise InputError(
            f"a limit of {limit_hz / 1e6:g} MHz is too low: even 640x480@60 needs 25.175 MHz."
        )
    return editor.remove(lambda mode: mode.pixel_hz > limit_hz)


def _lower_limits(editor: Editor, limit_hz: int) -> None:
    """Lower the clocks that the EDID declares, from which hosts make up modes of their own."""
    needed_hz = editor.fastest_hz()
    range_hz = max(limit_hz - limit_hz % 10_000_000, needed_hz)

    def lowered(limits: bytes) -> bytes:
        is_low = 0 < descriptors.range_clock_hz(limits) <= range_hz
        return limits if is_low else descriptors.with_range_clock(limits, range_hz)

    editor.document.base.change_range(lowered)
    for hdmi in editor.document.hdmi():
        hdmi.limit_clock(limit_hz, needed_hz)
    for section in editor.document.displayid:
        section.change_clock_limit(limit_hz, lower=True)


def _names(modes: Iterable[Mode]) -> str:
    return ", ".join(dict.fromkeys(map(mode_name, modes)))
