#ifndef KFIFO_FUZZ_CLOCK_H
#define KFIFO_FUZZ_CLOCK_H

void restart_clock(void);

#endif
