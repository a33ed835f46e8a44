"""next, finish, backtrace and the MARC4's stacks."""

import pytest

from flyback_chips import Board, Debugger, Stop, restore_snapshot, save_snapshot
from flyback_ddc.debug import PauseCause, Point, PointKind, Stacks
from flyback_ddc.device import BoardSpec
from support import m43c505
from support.firmware import board_running
from support.hc05 import hc05_running
from support.monitors import MONITOR_CHIPS

FOR_EVER = 10**9


def calls_6502():
    """`outer` pulls what it has pushed before its call, so its return is not the first to go up."""
    source = """
        main: jsr outer \n jmp main
        outer: pha \n pla \n jsr inner \n rts
        inner: pha \n pla \n rts
    """
    places = {"main": 0, "back": 3, "outer": 6, "body": 7, "call": 8, "leave": 11, "inner": 12}
    return board_running(source), {name: 0xF000 + at for name, at in places.items()}


def calls_hc05():
    source = """
        main: jsr outer \n back: bra main
        outer: nop \n body: nop \n call: bsr inner \n leave: rts
        inner: nop \n rts
    """
    return hc05_running(source, "mc68hc05bd7")


def calls_marc4():
    chip = m43c505.Chip("""
        again: CALL outer back: SET_BCF BRA again
        outer: #1 >R body: DROPR call: CALL inner leave: EXIT
        inner: NOP EXIT
    """)
    return chip.board, chip.labels | {"main": chip.labels["again"]}


@pytest.fixture(params=[calls_6502, calls_hc05, calls_marc4])
def program(request):
    return request.param()


def go(board, command):
    command()
    assert board.run_until(board.nanoseconds + FOR_EVER) is Stop.PAUSED
    return board.registers()["pc"]


def paused_at(board, address):
    debugger = Debugger(board)
    go(board, lambda: debugger.set_points([Point(address)]))
    return debugger


def frames(debugger):
    return [(each.instruction.address, each.is_interrupt) for each in debugger.backtrace()]


def test_next_runs_a_whole_call_and_steps_out_of_a_return(program):
    board, labels = program
    debugger = paused_at(board, labels["body"])
    for name in ("call", "leave", "back"):
        assert go(board, debugger.next) == labels[name]
        assert debugger.paused is PauseCause.STEP


def test_a_breakpoint_within_the_call_ends_next(program):
    board, labels = program
    debugger = paused_at(board, labels["main"])
    debugger.set_points([Point(labels["inner"])])
    assert go(board, debugger.next) == labels["inner"]
    debugger.set_points([])
    debugger.resume()
    assert board.run_until(board.nanoseconds + 10**6) is Stop.TIME


@pytest.mark.parametrize("attached_before", [True, False])
def test_finish_runs_to_the_caller(program, attached_before):
    board, labels = program
    if attached_before:
        debugger = paused_at(board, labels["body"])
    else:
        board.run_until(FOR_EVER, address=labels["body"])
        debugger = Debugger(board)
    assert go(board, debugger.finish) == labels["back"]


@pytest.mark.parametrize(
    ("attach_at", "guesses"),
    [(None, [False, False]), ("call", [False, True]), ("inner", [True, True])],
)
def test_a_backtrace_lists_the_calls(program, attach_at, guesses):
    board, labels = program
    if attach_at:
        board.run_until(FOR_EVER, address=labels[attach_at])
    debugger = paused_at(board, labels["inner"])
    assert frames(debugger) == [(labels["call"], False), (labels["main"], False)]
    assert [each.is_guess for each in debugger.backtrace()] == guesses
    go(board, debugger.finish)
    assert frames(debugger) == [(labels["main"], False)]


def test_next_over_a_recursive_call_stops_in_its_own_frame():
    board = board_running("ldx #3 \n down: dex \n beq :+ \n jsr down \n : rts")
    debugger = paused_at(board, 0xF005)
    debugger.set_points([])
    assert go(board, debugger.next) == 0xF008
    assert board.registers()["s"] == 0xFF


def interrupted_hc05():
    """The timer overflows every 512 µs, and its handler counts in $80."""
    source = """
        lda #0x20 \n sta *0x08 \n cli
        main: jsr work \n bra main
        work: nop \n rts
        timer: lda #0x20 \n sta *0x08 \n inc *0x80 \n rti
    """
    return hc05_running(source, "mc68hc05bd3")


def test_next_runs_interrupts_unseen():
    board, labels = interrupted_hc05()
    debugger = paused_at(board, labels["main"])
    places = {go(board, debugger.next) for _ in range(600)}
    assert places == {labels["main"], labels["main"] + 3}
    assert board.memory(0x80, 1)[0] >= 4


def test_finish_leaves_an_interrupt_handler():
    board, labels = interrupted_hc05()
    debugger = paused_at(board, labels["timer"])
    (resumed, is_interrupt), *_ = frames(debugger)
    assert is_interrupt
    assert go(board, debugger.finish) == resumed


def test_a_reset_ends_finish_and_the_backtrace():
    board, labels = hc05_running("jsr lost \n lost: jmp 0x0400", "mc68hc05bd7")
    debugger = paused_at(board, labels["lost"])
    assert go(board, debugger.finish) == labels["reset"]
    assert debugger.backtrace() == ()


@pytest.mark.parametrize("chip", MONITOR_CHIPS)
def test_guesses_mostly_agree_with_the_record_on_the_reference_firmware(chip):
    board = Board(BoardSpec(chip=chip))
    debugger = Debugger(board)
    agreed = []
    while len(agreed) < 100:
        go(board, lambda: debugger.resume(97))
        if recorded := frames(debugger):
            agreed.append(frames(Debugger(board.fork())) == recorded)
    assert sum(agreed) >= 90


@pytest.mark.parametrize("chip", MONITOR_CHIPS)
def test_an_interrupt_is_recognised_on_the_stack(chip):
    board = Board(BoardSpec(chip=chip))
    debugger = Debugger(board)
    debugger.resume()
    board.boot()
    while not any(is_interrupt for _, is_interrupt in frames(debugger)):
        go(board, lambda: debugger.resume(7))
    assert frames(Debugger(board.fork())) == frames(debugger)


def test_a_marc4_shows_both_stacks():
    chip = m43c505.Chip("#1 #2 #3 CALL work back: work: ###$456 3>R here: NOP")
    assert Debugger(chip.run_to("main").board).state().stacks == Stacks((), ())
    stacks = Debugger(chip.run_to("here").board).state().stacks
    assert stacks == Stacks((1, 2, 3), (chip.labels["back"], 0x456))
    assert Debugger(Board()).state().stacks is None


def test_a_restore_leaves_no_calls_or_history_of_the_run_that_it_replaces(program):
    board, labels = program
    debugger = paused_at(board, labels["body"])
    in_outer = save_snapshot(board)
    go(board, lambda: (debugger.set_points([Point(labels["inner"])]), debugger.resume()))
    restore_snapshot(in_outer, board)
    assert frames(debugger) == [(labels["main"], False)]
    assert debugger.history() == ()
    assert go(board, debugger.finish) == labels["inner"]  # the breakpoint is kept


def test_a_restore_does_not_trigger_a_watchpoint_on_a_marc4():
    board = m43c505.Chip("#5 [>X]! $80 again: SET_BCF BRA again").board
    start = save_snapshot(board)
    board.pause(0.001)
    later = save_snapshot(board)
    restore_snapshot(start, board)
    debugger = Debugger(board)
    debugger.set_points([Point(0x80, PointKind.WRITE)])
    restore_snapshot(later, board)
    assert board.memory(0x80, 1) == b"\5"
    assert board.run_until(board.nanoseconds + 10**6) is Stop.TIME
