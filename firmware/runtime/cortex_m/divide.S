/* Division for Armv6-M. The quotient is returned in the low registers, the remainder after it. */
#include "../routine.inc"
.syntax unified
.thumb

.macro align_divisor bits
    lsrs r3, r0, #\bits
    cmp r3, r1
    blo 1f
    lsls r1, r1, #\bits
    lsrs r2, r2, #\bits
1:
.endm

/* One step for each bit of the quotient. A marker bit leaves r2 when the last is done. */
routine __aeabi_uidivmod
also __aeabi_uidiv
    movs r2, #1
    lsls r2, r2, #31
    align_divisor 16
    align_divisor 8
    align_divisor 4
    align_divisor 2
    align_divisor 1
    b 3f
2:  lsrs r1, r1, #1
3:  cmp r0, r1
    blo 4f
    subs r0, r0, r1
4:  adcs r2, r2
    bcc 2b
    movs r1, r0
    movs r0, r2
    bx lr
done __aeabi_uidivmod

/* Negates `value` where `sign` is all ones. */
.macro apply_sign value, sign
    eors \value, \sign
    subs \value, \value, \sign
.endm

routine __aeabi_idivmod
also __aeabi_idiv
    push {r4, r5, lr}
    asrs r4, r0, #31
    asrs r5, r1, #31
    apply_sign r0, r4
    apply_sign r1, r5
    bl __aeabi_uidivmod
    eors r5, r4
    apply_sign r0, r5
    apply_sign r1, r4
    pop {r4, r5, pc}
done __aeabi_idivmod

.macro divide64 name, helper
routine \name
    push {r4, lr}
    sub sp, #16
    add r4, sp, #8
    str r4, [sp]
    bl \helper
    ldr r2, [sp, #8]
    ldr r3, [sp, #12]
    add sp, #16
    pop {r4, pc}
done \name
.endm

divide64 __aeabi_uldivmod, __udivmoddi4
divide64 __aeabi_ldivmod, __divmoddi4
