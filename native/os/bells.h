/*
 * What bells need from a system: room at the end of a queue's file, and a pipe that an event loop
 * can poll. A descriptor is -1 where there is none. Failures are silent: the futex then serves.
 */
#ifndef KFIFO_OS_BELLS_H
#define KFIFO_OS_BELLS_H

#include "os.h"

struct kfifo_os_bell {
  uint32_t seat;
  uint32_t edition;
};

#if defined(__linux__) && !defined(KFIFO_GENERIC_POSIX)
#define KFIFO_OS_HAS_BELLS 1
#else
#define KFIFO_OS_HAS_BELLS 0
#endif

/* Maps `size` bytes at `offset`, or answers NULL. If the file grows for them, they are zero. */
void *kfifo_os_map_tail(kfifo_os_file *file, uint64_t offset, size_t size, bool may_grow);
void kfifo_os_unmap_tail(void *tail, size_t size);

/* Makes and opens a bell, with the owner and the mode of the queue's file. */
int kfifo_os_bell_hang(kfifo_os_file *file, struct kfifo_os_bell bell);
/* Refuses anything but a pipe of the queue's owner. */
int kfifo_os_bell_open(kfifo_os_file *file, struct kfifo_os_bell bell);
/* Another descriptor for an open bell. */
int kfifo_os_bell_copy(int fd);
/* Whether its file is gone afterwards. */
bool kfifo_os_bell_remove(kfifo_os_file *file, struct kfifo_os_bell bell);
/* Never blocks, and raises no signal. */
void kfifo_os_bell_ring(int fd);
void kfifo_os_bell_close(int fd);

#endif
