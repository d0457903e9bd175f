/* A process that signals itself at a chosen step. */
#ifndef KFIFO_TEST_VICTIM_H
#define KFIFO_TEST_VICTIM_H

#include <stddef.h>

/* Raises `signal` just before the `step`th step from now, counted from 1. */
void victim_arm(int step, int signal);
/* Dies in the middle of the next copy of more than a length field. */
void victim_arm_copy(void);

void victim_step(void);
/* A run of loads from one line, such as a scan of the 256 seats, is one step. */
void victim_load(const char *file, int line);
void *victim_copy(void *to, const void *from, size_t size);

#endif
