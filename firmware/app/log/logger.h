/* The logger: which data is kept, and when it is written to flash. */
#ifndef LOGGER_H
#define LOGGER_H

#include "outlet.h"

enum { NONE_LEFT_TO_ERASE, ERASE_BEGUN, STILL_ERASING };

/* Stops the log from wrapping for a while, so that a host can read it. */
void logger_share(void);
/* Writes all pending data. With `hold`, later labels wait in RAM until the log is released. */
void logger_flush(bool hold);
void logger_release(void);
/* Holds the log, and begins to erase a block if it can. */
unsigned logger_erase_next(void);

/* The log's functions as an outlet. See outlet.h. */
void logger_start(void);
void logger_maintain(void);
void logger_take_sample(const int16_t values[], uint32_t tick, bool follows);
void logger_take_answer(const answer *given);

#endif
