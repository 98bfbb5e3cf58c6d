/* Shifts of r13:r12 by r14: a word, then a byte, then single bits. */
#include "../routine.inc"

/* Bits 8 to 23 of r13:r12. */
.macro middle_word into
    mov.b r13, r15
    swpb r15
    mov r12, \into
    swpb \into
    mov.b \into, \into
    bis r15, \into
.endm

routine __mspabi_slll
    bit #16, r14
    jz 1f
    mov r12, r13
    clr r12
1:  bit #8, r14
    jz 2f
    middle_word r13
    mov.b r12, r12
    swpb r12
2:  and #7, r14
    jz 4f
3:  rla r12
    rlc r13
    dec r14
    jnz 3b
4:  ret
done __mspabi_slll

.macro shift_right name, signed
routine \name
    bit #16, r14
    jz 1f
    mov r13, r12
.if \signed
    rla r13
    subc r13, r13
    inv r13
.else
    clr r13
.endif
1:  bit #8, r14
    jz 2f
    middle_word r12
    swpb r13
.if \signed
    sxt r13
.else
    mov.b r13, r13
.endif
2:  and #7, r14
    jz 4f
3:
.if \signed
    rra r13
.else
    clrc
    rrc r13
.endif
    rrc r12
    dec r14
    jnz 3b
4:  ret
done \name
.endm

shift_right __mspabi_sral, 1
shift_right __mspabi_srll, 0
