; Start-up, and the work of each tick. Hosts are served from the interrupt handler.

SYNC_TICKS = 4

        .zeropage
ticks_due:      .res 1
sync_countdown: .res 1

        .code
.proc on_tick
        lda #0                  ; ticks that a save has overrun are not made up
        sta ticks_due

        jsr feed_watchdog
        lda silence
        ora silence+1
        beq :+
        jsr count_silence
:       jsr poll_keys
        lda outputs_stale
        beq :+
        jsr update_outputs
:       jsr save_settings_when_due
        dec sync_countdown
        bpl wait_for_tick
        lda #SYNC_TICKS - 1
        sta sync_countdown
        jsr follow_sync
        jmp wait_for_tick
.endproc

.proc main
        cld
        ldx #STACK_TOP
        txs
        lda #0                  ; RAM is not cleared by a reset
        ldx #$80
:       sta 0,x
        inx
        bne :-

        jsr board_init
        jsr display_init
        jsr features_init
        jsr restore_tables
        jsr load_settings
        jsr keys_init
        jsr bus_init
        jsr ddc_init
        cli
.endproc                        ; falls through

; An emulator finds an idle loop soonest if no other code that runs at every tick lies beside it.
.proc wait_for_tick
        lda ticks_due
        beq wait_for_tick
        jmp on_tick
.endproc
