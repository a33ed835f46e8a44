"""Converts between the debugger's values and their messages."""

from collections.abc import Iterable, Mapping

from flyback_ddc.debug import (
    DebugState,
    Frame,
    Instruction,
    Moment,
    PauseCause,
    PeripheralRegister,
    Point,
    PointKind,
    Stacks,
)
from flyback_ddc.errors import InputError, unknown_name
from flyback_ddc.formats.symbols import Symbols
from flyback_proto.v1 import debug_pb2 as wire

_KINDS = {each: wire.PointKind.Value(f"POINT_KIND_{each.name}") for each in PointKind}
_CAUSES = {each: wire.PauseCause.Value(f"PAUSE_CAUSE_{each.name}") for each in PauseCause}
_WIRE_KINDS = {number: each for each, number in _KINDS.items()}
_WIRE_CAUSES = {number: each for each, number in _CAUSES.items()}


def encode_point(point: Point) -> wire.Point:
    if point.kind not in _KINDS:
        raise InputError(unknown_name("kind of point", str(point.kind), map(str, PointKind)))
    return wire.Point(address=point.address, kind=_KINDS[point.kind], length=point.length)


def decode_point(message: wire.Point) -> Point:
    kind = _WIRE_KINDS.get(message.kind or wire.POINT_KIND_EXECUTE)
    if kind is None:
        raise InputError(unknown_name("kind of point", str(message.kind), map(str, PointKind)))
    return Point(message.address, kind, message.length or 1)


def encode_instruction(each: Instruction) -> wire.Instruction:
    return wire.Instruction(address=each.address, code=each.code, text=each.text)


def decode_instruction(message: wire.Instruction) -> Instruction:
    return Instruction(message.address, message.code, message.text)


def _encode_values(values: Mapping[str, int]) -> list[wire.NamedValue]:
    return [wire.NamedValue(name=name, value=value) for name, value in values.items()]


def _decode_values(messages: Iterable[wire.NamedValue]) -> dict[str, int]:
    return {each.name: each.value for each in messages}


def _encode_moment(moment: Moment) -> wire.Moment:
    return wire.Moment(
        cycles=moment.cycles,
        registers=_encode_values(moment.registers),
        instruction=encode_instruction(moment.instruction),
    )


def _decode_moment(message: wire.Moment) -> Moment:
    registers = _decode_values(message.registers)
    return Moment(message.cycles, registers, decode_instruction(message.instruction))


def _encode_frame(frame: Frame) -> wire.Frame:
    return wire.Frame(
        instruction=encode_instruction(frame.instruction),
        is_interrupt=frame.is_interrupt,
        is_guess=frame.is_guess,
    )


def _decode_frame(message: wire.Frame) -> Frame:
    return Frame(decode_instruction(message.instruction), message.is_interrupt, message.is_guess)


def _encode_stacks(stacks: Stacks) -> wire.Stacks:
    return wire.Stacks(expression=stacks.expression, returns=stacks.returns)


def _decode_stacks(message: wire.Stacks) -> Stacks:
    return Stacks(tuple(message.expression), tuple(message.returns))


def encode_response(state: DebugState) -> wire.DebugResponse:
    return wire.DebugResponse(state=encode_state(state), follows_calls=True)


def encode_labels(symbols: Symbols, state: DebugState) -> wire.DebugResponse:
    shown = {name: address for address, name in symbols.names.items()}
    others = {name: address for name, address in symbols if name not in shown}
    response = encode_response(state)
    response.labels.extend(_encode_values(shown))
    response.constants.extend(_encode_values(others))
    return response


def decode_labels(message: wire.DebugResponse) -> Symbols:
    return Symbols(_decode_values(message.labels).items(), _decode_values(message.constants))


def encode_state(state: DebugState) -> wire.DebugState:
    return wire.DebugState(
        attached=state.attached,
        paused=_CAUSES[state.paused] if state.paused else wire.PAUSE_CAUSE_UNSPECIFIED,
        watched_address=state.watched_address,
        seconds=state.seconds,
        now=_encode_moment(state.now),
        points=map(encode_point, state.points),
        history=map(_encode_moment, state.history),
        before_reset=map(_encode_moment, state.before_reset),
        backtrace=map(_encode_frame, state.backtrace),
        stacks=_encode_stacks(state.stacks) if state.stacks else None,
    )


def decode_state(message: wire.DebugState) -> DebugState:
    return DebugState(
        attached=message.attached,
        # A cause that only a newer daemon knows is still a pause.
        paused=_WIRE_CAUSES.get(message.paused, PauseCause.ASKED) if message.paused else None,
        watched_address=message.watched_address if message.HasField("watched_address") else None,
        seconds=message.seconds,
        now=_decode_moment(message.now),
        points=tuple(map(decode_point, message.points)),
        history=tuple(map(_decode_moment, message.history)),
        before_reset=tuple(map(_decode_moment, message.before_reset)),
        backtrace=tuple(map(_decode_frame, message.backtrace)),
        stacks=_decode_stacks(message.stacks) if message.HasField("stacks") else None,
    )


def encode_peripheral(each: PeripheralRegister) -> wire.PeripheralRegister:
    return wire.PeripheralRegister(
        name=each.name, address=each.address, value=each.value, bits=_encode_values(each.bits)
    )


def decode_peripheral(message: wire.PeripheralRegister) -> PeripheralRegister:
    bits = _decode_values(message.bits)
    return PeripheralRegister(message.name, message.address, message.value, bits)
