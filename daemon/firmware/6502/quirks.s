; What a profile can ask for beyond the standard: values that read as others, a required source
; address, and times at which DDC/CI's address is not acknowledged.

        .zeropage
silence:        .res 2          ; the ticks that are left of it
read_must_fail: .res 1          ; bit 7

        .code
; Changes the value in a Get VCP reply to what it reads as.
.proc apply_readings
        ldx reading_count
next:   dex
        bmi done
        lda reading_codes,x
        cmp on_get_vcp::code
        bne next
        lda reading_setting_high,x
        cmp on_get_vcp::value
        bne next
        lda reading_setting_low,x
        cmp on_get_vcp::value+1
        bne next
        lda reading_reported_high,x
        sta on_get_vcp::value
        lda reading_reported_low,x
        sta on_get_vcp::value+1
done:   rts
.endproc

; Out: X = the feature that a write is for, or N set if there is none that hears its source.
.proc find_written_feature
        lda arguments
        jsr find_feature
        bmi done
        lda feature_flags,x
        and #ONE_SOURCE
        beq done
        lda feature_source,x
        cmp request_source
        beq done
        ldx #$FF
done:   rts
.endproc

; In: X = the feature that a host has written. Keeps X.
.proc begin_silence
        lda feature_silence_low,x
        sta silence
        lda feature_silence_high,x
        sta silence+1
        ora silence
        bne stop_listening
        rts
.endproc

; The chip acknowledges an address before the firmware sees its direction. So it stops listening
; altogether, until one transfer has been refused.
.proc fail_next_read
        lda #$80
        sta read_must_fail
        jsr watch_for_read
.endproc                        ; falls through

; Keeps X.
.proc stop_listening
        lda #EDID_ADDRESS
        jmp set_address
.endproc

; Keeps X.
.proc end_failed_read
        lda #0
        sta read_must_fail
.endproc                        ; falls through

; Keeps X.
.proc start_listening
        lda quirks
        and #NO_DDCCI
        bne stop_listening
        lda own_address
        jmp set_address
.endproc

; Once a tick, while a silence lasts.
.proc count_silence
        sei
        lda silence
        bne count
        lda silence+1
        beq done
        dec silence+1
count:  dec silence
        bne done
        lda silence+1
        bne done
        jsr start_listening
done:   cli
        rts
.endproc
