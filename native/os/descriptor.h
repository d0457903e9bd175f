#ifndef KFIFO_DESCRIPTOR_H
#define KFIFO_DESCRIPTOR_H

#include <kfifo/fd.h>

/* One read into `pieces`, or one write from them. KFIFO_TIMEOUT if the descriptor would block. */
kfifo_status kfifo_os_transfer(struct kfifo_fd *port, bool writes,
                               const struct kfifo_region *pieces, size_t *bytes);

#endif
