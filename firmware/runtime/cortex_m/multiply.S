/* r1:r0 times r3:r2 for Armv6-M, whose multiplier gives only the low 32 bits. */
#include "../routine.inc"
.syntax unified
.thumb

.macro add_middle product
    lsls r3, \product, #16
    lsrs \product, \product, #16
    adds r0, r0, r3
    adcs r1, \product
.endm

routine __aeabi_lmul
    push {r4}
    muls r1, r2, r1
    muls r3, r0, r3
    adds r1, r1, r3
    mov ip, r1
    lsrs r1, r0, #16
    lsrs r3, r2, #16
    uxth r4, r0
    uxth r0, r0
    uxth r2, r2
    muls r0, r2, r0
    muls r2, r1, r2
    muls r4, r3, r4
    muls r1, r3, r1
    add r1, ip
    add_middle r2
    add_middle r4
    pop {r4}
    bx lr
done __aeabi_lmul
