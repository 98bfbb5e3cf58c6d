/* Commands from the cable. The radio accepts none. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include <stdbool.h>

/* Obeys the next command, and returns whether there was one. Undoes the mode of a host that left.
 */
bool commands_serve(void);
bool commands_injecting(void);

#endif
