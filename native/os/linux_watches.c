/*
 * From Linux 6.7 on, io_uring can sleep on a futex in a thread's place, and make a descriptor
 * readable afterwards. So a wake reaches an event loop without a second thread, and a second wake.
 */
#include "posix.h"

#ifdef KFIFO_OS_WATCHES

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

/* From the system calls' ABI, which is the same on x86-64 and arm64. Older headers lack it. */
enum {
  CALL_SETUP = 425,
  CALL_ENTER = 426,
  SETUP_COOP_TASKRUN = 1 << 8,
  SETUP_NO_SQARRAY = 1 << 16,
  ENTER_GETEVENTS = 1,
  FLAG_OVERFLOW = 2,
  MAP_REQUESTS = 0x10000000,
  OP_FUTEX_WAIT = 51,
  FUTEX2_U32 = 2,
  FUTEX2_PRIVATE = 128
};

struct setup {
  uint32_t requests, results, flags, unused[7];
  struct {
    uint32_t head, tail, unused[2], flags, more_unused[5];
  } request_offsets;
  struct {
    uint32_t head, tail, unused[3], entries, more_unused[4];
  } result_offsets;
};

struct request {
  uint8_t operation, unused[3];
  uint32_t futex_flags;
  uint64_t expected, address, more_unused, ticket, still_unused, mask, padding;
};

struct result {
  uint64_t ticket;
  int32_t value;
  uint32_t flags;
};

_Static_assert(sizeof(struct setup) == 120 && sizeof(struct request) == 64, "the kernel's ABI");

/* This makes room for 128 results. The kernel keeps any more until there is room. */
enum { REQUESTS = 64 };

struct kfifo_os_watches {
  int fd;
  struct setup setup;
  uint8_t *rings;
  size_t rings_size;
  struct request *requests;
  bool broken;
};

static _Atomic uint32_t *counter(kfifo_os_watches *watches, uint32_t offset) {
  return (_Atomic uint32_t *)(watches->rings + offset);
}

static void *map(int fd, size_t size, off_t offset) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, offset);
  return memory == MAP_FAILED ? NULL : memory;
}

bool kfifo_os_watch(kfifo_os_watches *watches, kfifo_os_file *file, const void *word,
                    uint32_t expected, uint64_t ticket) {
  if (watches->broken) return false;
  _Atomic uint32_t *tail = counter(watches, watches->setup.request_offsets.tail);
  uint32_t at = atomic_load_explicit(tail, memory_order_relaxed);
  watches->requests[at % REQUESTS] =
      (struct request){.operation = OP_FUTEX_WAIT,
                       .futex_flags = FUTEX2_U32 | (file ? 0 : FUTEX2_PRIVATE),
                       .expected = expected,
                       .address = (uintptr_t)word,
                       .ticket = ticket,
                       .mask = UINT32_MAX};
  atomic_store_explicit(tail, at + 1, memory_order_release);
  /* A request that was not taken stays in the ring, so no other may follow it. */
  watches->broken = syscall(CALL_ENTER, watches->fd, 1, 0, 0, NULL, 0) != 1;
  return !watches->broken;
}

void kfifo_os_watches_collect(kfifo_os_watches *watches) {
  if (atomic_load(counter(watches, watches->setup.request_offsets.flags)) & FLAG_OVERFLOW) {
    syscall(CALL_ENTER, watches->fd, 0, 0, ENTER_GETEVENTS, NULL, 0);
  }
}

bool kfifo_os_watches_next(kfifo_os_watches *watches, uint64_t *ticket) {
  const struct setup *setup = &watches->setup;
  _Atomic uint32_t *head = counter(watches, setup->result_offsets.head);
  uint32_t at = atomic_load_explicit(head, memory_order_relaxed);
  if (at ==
      atomic_load_explicit(counter(watches, setup->result_offsets.tail), memory_order_acquire)) {
    return false;
  }
  struct result result =
      ((struct result *)(watches->rings + setup->result_offsets.entries))[at % setup->results];
  atomic_store_explicit(head, at + 1, memory_order_release);
  /* EAGAIN: the word had changed already. Any other failure would come again on every watch. */
  if (result.value != 0 && result.value != -EAGAIN) watches->broken = true;
  *ticket = result.ticket;
  return true;
}

/* A kernel may have io_uring, and yet not this operation. */
static bool can_watch(kfifo_os_watches *watches) {
  uint32_t word = 0;
  uint64_t ticket;
  return kfifo_os_watch(watches, NULL, &word, 1, 0) && kfifo_os_watches_next(watches, &ticket) &&
         !watches->broken;
}

kfifo_os_watches *kfifo_os_watches_open(void) {
  /* A seccomp filter may kill the process for merely asking. */
  if (prctl(PR_GET_SECCOMP) != 0) return NULL;
  kfifo_os_watches *watches = calloc(1, sizeof *watches);
  if (!watches) return NULL;
  struct setup *setup = &watches->setup;
  /*
   * A wake interrupts whatever system call the thread is in, as a signal does. Deferred task work
   * would not, but it shows only through an eventfd, which can ring milliseconds late.
   */
  setup->flags = SETUP_COOP_TASKRUN | SETUP_NO_SQARRAY;
  watches->fd = (int)syscall(CALL_SETUP, REQUESTS, setup);
  if (watches->fd >= 0) {
    watches->rings_size = setup->result_offsets.entries + setup->results * sizeof(struct result);
    watches->rings = map(watches->fd, watches->rings_size, 0);
    watches->requests = map(watches->fd, REQUESTS * sizeof(struct request), MAP_REQUESTS);
  }
  if (watches->rings && watches->requests && can_watch(watches)) return watches;
  kfifo_os_watches_close(watches);
  return NULL;
}

int kfifo_os_watches_fd(const kfifo_os_watches *watches) {
  return watches->fd;
}

void kfifo_os_watches_close(kfifo_os_watches *watches) {
  if (watches->rings) munmap(watches->rings, watches->rings_size);
  if (watches->requests) munmap(watches->requests, REQUESTS * sizeof(struct request));
  if (watches->fd >= 0) close(watches->fd);
  free(watches);
}

#endif
