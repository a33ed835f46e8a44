; The ROM that docs/guides/own-rom.md takes for an unknown dump, for an MC68HC05BD7. It waits for a
; jumper, reads one byte from an EEPROM on port A, and gives that byte to any host that reads 0x37.
        SDA = 0
        SCL = 1
        PORTA = 0x00
        PORTB = 0x01
        DDRA = 0x04
        byte = 0x80

        .hc05
        .area ROM (ABS)
        .org 0x3ffe             ; the reset vector
        .dw jumper

        .org 0x3000
jumper: brset #2, *PORTB, jumper
        clr *PORTA              ; a pin pulls low while it is an output
        bset #SDA, *DDRA        ; START
        bset #SCL, *DDRA
        lda #0xA1
        bsr shift
        bsr last
absent: bcs absent
        lda #0xFF
        bsr shift
        bsr last
        bset #SDA, *DDRA        ; STOP
        bclr #SCL, *DDRA
        bclr #SDA, *DDRA

        lda #0x03
        sta *0x0B               ; CR2
        lda #0x6E
        sta *0x17               ; DADR
        lda #0x80
        sta *0x18               ; DCR
serve:  lda *byte
        sta *0x1A               ; DDTR
        lda *0x1B               ; DDRR
        clra
        sta 0x3FF0              ; the watchdog
        bra serve

shift:  sta *byte
        ldx #8
next:   lda *byte
        lsla
        bsr clock
        rol *byte
        decx
        bne next
        rts

last:   sec
clock:  bcs high                ; sends C, and returns SDA in C
        bset #SDA, *DDRA
        bra pulse
high:   bclr #SDA, *DDRA
pulse:  bclr #SCL, *DDRA
        brset #SDA, *PORTA, fall
fall:   bset #SCL, *DDRA
        rts
