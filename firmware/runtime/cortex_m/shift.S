/* Shifts of r1:r0 by r2, and the count of leading zeros, for Armv6-M. */
#include "../routine.inc"
.syntax unified
.thumb

/* Bits move out of the word `from` and into the word `to`. */
.macro shift64 name, from, to, shift_from, shift_to, opposite
routine \name
    movs r3, \from
    \shift_from \from, r2
    \shift_to \to, r2
    subs r2, #32
    bpl 1f
    rsbs r2, r2, #0
    \opposite r3, r2
    orrs \to, r3
    bx lr
1:  \shift_from r3, r2
    movs \to, r3
    bx lr
done \name
.endm

shift64 __aeabi_llsl, r0, r1, lsls, lsls, lsrs
shift64 __aeabi_llsr, r1, r0, lsrs, lsrs, lsls
shift64 __aeabi_lasr, r1, r0, asrs, lsrs, lsls

.macro halve bits
    lsrs r2, r0, #\bits
    beq 1f
    movs r0, r2
    subs r1, #\bits
1:
.endm

routine __clzsi2
    movs r1, #32
    halve 16
    halve 8
    halve 4
    halve 2
    halve 1
    subs r0, r1, r0
    bx lr
done __clzsi2
