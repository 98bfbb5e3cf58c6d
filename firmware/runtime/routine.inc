/* Each routine has a section of its own, so that the linker keeps only those that are called. */
.macro routine name
    .section .text.\name, "ax", %progbits
    .balign 2
    also \name
.endm

/* A second name for the code that follows. */
.macro also name
    .global \name
    .type \name, %function
\name:
.endm

.macro done name
    .size \name, . - \name
.endm
