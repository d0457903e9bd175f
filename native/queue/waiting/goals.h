#ifndef KFIFO_GOALS_H
#define KFIFO_GOALS_H

#include "../objects.h"

/* kfifo_end_check that also says, with KFIFO_TIMEOUT, what to sleep on and for how long. */
kfifo_status kfifo_goal_check(kfifo_end *end, kfifo_goal goal, uint32_t amount,
                              struct kfifo_sleep *sleep);
/* Whether the peer is so far ahead that it is evidently streaming, not answering. */
bool kfifo_goal_is_outrun(kfifo_end *end, uint32_t amount);
/* Whether this is a ring's writer, and under a sixteenth of the ring is free. */
bool kfifo_goal_is_nearly_full(kfifo_end *end);

#endif
