/* From reset to main, once there is a stack. */
#include <stdint.h>

extern uint8_t __data_load[], __data_start[], __data_end[], __bss_start[], __bss_end[];
int main(void);

void start_program(void) {
    const uintptr_t data_bytes = (uintptr_t)__data_end - (uintptr_t)__data_start;
    const uintptr_t bss_bytes = (uintptr_t)__bss_end - (uintptr_t)__bss_start;
    for (uintptr_t i = 0; i < data_bytes; i++)
        __data_start[i] = __data_load[i];
    for (uintptr_t i = 0; i < bss_bytes; i++)
        __bss_start[i] = 0;
    main();
}
