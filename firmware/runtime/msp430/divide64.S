/* 64-bit division. The compiler passes both operands in registers, and expects r4 to r10 back. */
#include "../routine.inc"

.macro negate64_if_negative sign, a, b, c, d
    tst \sign
    jge 1f
    inv \a
    inv \b
    inv \c
    inv \d
    inc \a
    adc \b
    adc \c
    adc \d
1:
.endm

/* r11:r10:r9:r8 over r15:r14:r13:r12. The quotient replaces the dividend, and the remainder is
 * left in r7:r6:r5:r4. */
routine __jounce_divide64
    push #64
    clr r4
    clr r5
    clr r6
    clr r7
1:  tst r11 /* Skip the dividend's leading zero words. */
    jnz 2f
    mov r10, r11
    mov r9, r10
    mov r8, r9
    clr r8
    sub #16, 0(r1)
    jnz 1b
    jmp 5f
2:  rla r8
    rlc r9
    rlc r10
    rlc r11
    rlc r4
    rlc r5
    rlc r6
    rlc r7
    cmp r15, r7
    jne 3f
    cmp r14, r6
    jne 3f
    cmp r13, r5
    jne 3f
    cmp r12, r4
3:  jlo 4f
    sub r12, r4
    subc r13, r5
    subc r14, r6
    subc r15, r7
    inc r8
4:  dec 0(r1)
    jnz 2b
5:  incd r1
    ret
done __jounce_divide64

.macro divide64 name, signed, wants_remainder, a, b, c, d
routine \name
.irp register, r4, r5, r6, r7, r8, r9, r10
    push \register
.endr
.if \signed
    push r11
.ifeq \wants_remainder
    xor r15, 0(r1)
.endif
    negate64_if_negative r11, r8, r9, r10, r11
    negate64_if_negative r15, r12, r13, r14, r15
.endif
    call #__jounce_divide64
    mov \a, r12
    mov \b, r13
    mov \c, r14
    mov \d, r15
.if \signed
    pop r11
    negate64_if_negative r11, r12, r13, r14, r15
.endif
.irp register, r10, r9, r8, r7, r6, r5, r4
    pop \register
.endr
    ret
done \name
.endm

divide64 __mspabi_divull, 0, 0, r8, r9, r10, r11
divide64 __mspabi_divlli, 1, 0, r8, r9, r10, r11
divide64 __mspabi_remull, 0, 1, r4, r5, r6, r7
divide64 __mspabi_remlli, 1, 1, r4, r5, r6, r7
