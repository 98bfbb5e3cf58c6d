/* Division, one quotient bit to a step. Only r11 to r15 may be changed. */
#include "../routine.inc"

/* r15:r12 over r14, where r15 < r14. The quotient is left in r12 and the remainder in r15. */
routine __jounce_divide_step
    mov #16, r11
1:  rla r12
    rlc r15
    jc 2f
    cmp r14, r15
    jlo 3f
2:  sub r14, r15
    inc r12
3:  dec r11
    jnz 1b
    ret
done __jounce_divide_step

/* r12 over r13. The remainder is left in r15. */
routine __mspabi_divu
    mov r13, r14
    clr r15
    br #__jounce_divide_step
done __mspabi_divu

/* r13:r12 over r15:r14. The remainder is left in r15:r14. */
routine __mspabi_divul
    tst r15
    jnz 3f
    cmp r14, r13
    jhs 1f
    mov r13, r15
    clr r13
    jmp 2f
1:  push r12
    mov r13, r12
    call #__jounce_divide_step
    mov r12, r13
    pop r12
2:  call #__jounce_divide_step
    mov r15, r14
    clr r15
    ret
    /* A divisor of more than 16 bits gives a quotient of at most 16. r10:r13 is the remainder. */
3:  push r10
    clr r10
    mov #16, r11
4:  rla r12
    rlc r13
    rlc r10
    cmp r15, r10
    jlo 6f
    jne 5f
    cmp r14, r13
    jlo 6f
5:  sub r14, r13
    subc r15, r10
    inc r12
6:  dec r11
    jnz 4b
    mov r13, r14
    mov r10, r15
    clr r13
    pop r10
    ret
done __mspabi_divul

.macro negate_if_negative sign, low, high
    tst \sign
    jge 1f
    inv \low
.ifb \high
    inc \low
.else
    inv \high
    inc \low
    adc \high
.endif
1:
.endm

/* The signed forms leave their remainders in the same places. */
routine __mspabi_divi
    push r12
    push r13
    xor r12, 0(r1)
    negate_if_negative r12, r12
    negate_if_negative r13, r13
    call #__mspabi_divu
    pop r11
    negate_if_negative r11, r12
    pop r11
    negate_if_negative r11, r15
    ret
done __mspabi_divi

routine __mspabi_divli
    push r13
    push r15
    xor r13, 0(r1)
    negate_if_negative r13, r12, r13
    negate_if_negative r15, r14, r15
    call #__mspabi_divul
    pop r11
    negate_if_negative r11, r12, r13
    pop r11
    negate_if_negative r11, r14, r15
    ret
done __mspabi_divli

.macro remainder name, divide, low, high
routine \name
    call #\divide
    mov \low, r12
.ifnb \high
    mov \high, r13
.endif
    ret
done \name
.endm

remainder __mspabi_remu, __mspabi_divu, r15
remainder __mspabi_remi, __mspabi_divi, r15
remainder __mspabi_remul, __mspabi_divul, r14, r15
remainder __mspabi_remli, __mspabi_divli, r14, r15
