; A main loop that never idles. It scans keys, reads the sync counters and an A/D converter, and
; sets two PWM outputs and a port, under a timer interrupt every millisecond. One instruction in
; three uses a register. On sim65 those are plain memory, so the result does not depend on them.
ROUNDS = 24
PT0 = $00
PT2 = $03
HCNTL = $08
VCNTL = $0A
ENADC = $10
AD0 = $11
IEIRQ2 = $1B
IRQ2 = $1E
BT = $2E
BTCON = $2F
DACH0 = $30
        lda count
        bne ready
        lda #$FF
        sta BT
        lda #2
        sta BTCON
        lda #1
        sta IEIRQ2
        cli
ready:  ldx #80
poll:   lda PT2
        and #$0F
        sta scratch
        lda HCNTL
        sta array,x
        lda VCNTL
        eor scratch
        sta scratch+1
        lda #$7E
        sta ENADC
        lda AD0
        lsr
        sta DACH0
        txa
        sta DACH0+1
        clc
        adc sum
        sta sum
        and #$C0
        sta PT0
        dex
        bne poll
        rts
irq:    pha
        lda #1
        sta IRQ2
        lda #$FF
        sta BT
        pla
        rti
