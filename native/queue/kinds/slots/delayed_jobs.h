/* Jobs given back with a delay. The reader keeps each lease until then, so peers need not know. */
#ifndef KFIFO_DELAYED_JOBS_H
#define KFIFO_DELAYED_JOBS_H

#include "../../objects.h"

/* Whether the end has given this lease back with a delay, which ends it for the caller. */
bool kfifo_is_delayed(const kfifo_end *end, const struct kfifo_lease *lease);
/* Gives back those that are due. The ms until the next is, or UINT32_MAX if there is none. */
uint32_t kfifo_return_due(kfifo_end *end);

#endif
