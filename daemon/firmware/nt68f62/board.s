; The NT68F62's timer, watchdog, ports and PWM outputs.

        .zeropage
interrupted_x: .res 1
interrupted_y: .res 1

        .rodata
; In the order of output_codes. DAC4 and DAC5 are channel 1's pins.
output_registers:
        .byte DACH0, DACH0+1, DACH0+2, DACH0+3, DACH0+6
        .byte DACH7, DACH7+1, DACH7+2, DACH7+3, DACH7+4, DACH7+5

        .code
.proc board_init
        lda #0
        sta PT2                 ; supplies off until there is sync
        sta ENDAC               ; P00-P05 are DAC7-DAC12
        lda #<~(DEFLECTION | HEATER)
        sta PT2DIR
        lda #256 - TICK_MS
        sta BT
        lda #BTCLK              ; count milliseconds
        sta BTCON
        lda #INTMR
        sta IEIRQ2
        rts
.endproc

.proc feed_watchdog
        lda #$55
        sta CLRWDT
        rts
.endproc

; In: Y = output, A = duty out of 256. Changes X.
.proc set_output
        ldx output_registers,y
        sta 0,x
        rts
.endproc

.proc interrupt
        pha
        lda IRQ2
        lsr                     ; INTMR
        bcc not_timer
        lda #INTMR
        sta IRQ2
        lda #256 - TICK_MS
        sta BT
        inc ticks_due
        pla
        rti

not_timer:
        stx interrupted_x
        sty interrupted_y
        ldx IRQ1
        beq :+
        jsr serve_channel_1     ; first, since a segment comes before the read that it is for
:       ldx IRQ0
        jsr serve_channel_0
        ldx interrupted_x
        ldy interrupted_y
        pla
.endproc                        ; falls through

ignore_nmi:
        rti
