#ifndef KFIFO_GOALS_H
#define KFIFO_GOALS_H

#include "objects.h"

/* kfifo_end_check that also says, with KFIFO_TIMEOUT, what to sleep on and for how long. */
kfifo_status kfifo_goal_check(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                              struct kfifo_sleep *sleep);

#endif
