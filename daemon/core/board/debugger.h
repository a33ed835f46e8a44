// Breakpoints, watchpoints, stepping, and a record of the last instructions and the open calls.
//
// While one is attached every access is trapped, so the CPUs need no code for it, and a board
// without one pays nothing.
#pragma once

#include "chips/chip.h"

#define MAX_POINTS 64
#define HISTORY_LENGTH 64
#define MAX_FRAMES 256 // each is deeper than the last, and a depth has eight bits

enum { POINT_EXECUTE = 1, POINT_READ = 2, POINT_WRITE = 4 };

typedef struct {
    uint16_t first, last;
    uint8_t kinds;
} point;

typedef enum {
    NOT_PAUSED,
    PAUSED_ASKED,
    PAUSED_STEP,
    PAUSED_BREAK,
    PAUSED_READ,
    PAUSED_WRITE
} pause_cause;

typedef struct {
    uint64_t cycle;
    uint16_t registers[MAX_CPU_REGISTERS]; // as the instruction began
} history_entry;

typedef struct {
    history_entry ring[HISTORY_LENGTH];
    uint64_t count;
} history;

// A call or an interrupt that has not yet returned.
typedef struct {
    uint16_t from; // the calling instruction, or the one that the interrupt came before
    uint8_t depth_before, depth;
    bool is_interrupt;
} call_frame;

// A run to the next instruction of a routine. Calls and interrupts on the way are run whole.
typedef enum { GOAL_NONE, GOAL_NEXT, GOAL_FINISH, GOAL_REACHED } step_goal;

typedef struct {
    point points[MAX_POINTS];
    unsigned point_count;

    pause_cause paused;
    uint16_t watched_address; // of the access that paused it
    bool leaving;             // the next instruction runs even if it has a breakpoint
    bool stepping;
    uint64_t steps_left;

    step_goal goal;
    unsigned goal_frames; // it pauses with no more frames than this
    uint8_t least_depth;  // that the stack has had; a return from there leaves the routine

    call_frame frames[MAX_FRAMES];
    unsigned frame_count;
    bool knows_all_frames; // it has been attached since a reset

    history recent, before_reset;
    uint8_t own_ram[256]; // as last seen, for a CPU whose RAM is not on the bus
} debugger;

// NULL detaches.
void debugger_attach(board *b, debugger *d);
// With 0 steps it runs until something pauses it.
void debugger_resume(board *b, uint64_t steps);
// Runs until the goal, GOAL_NEXT or GOAL_FINISH, unless something pauses it first.
void debugger_resume_to(board *b, step_goal goal);

// For the board's own files
void debugger_run_cpu(board *b);
bool debugger_lets_run(board *b, uint16_t address);
void debugger_on_access(board *b, uint16_t address, uint8_t kind);
void debugger_on_reset(board *b);
void debugger_on_restore(board *b);
