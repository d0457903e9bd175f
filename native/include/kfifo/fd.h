/*
 * Moving data straight between a ring and a file, pipe or socket. On Windows the descriptor is one
 * of the C runtime's, so not a socket.
 *
 *   struct kfifo_fd source = {.fd = STDIN_FILENO};
 *   while (kfifo_from_fd(&fifo, &source, SIZE_MAX, NULL) == KFIFO_OK) ...
 *   kfifo_fd_free(&source);
 *
 * A call blocks if its descriptor does, and holds the side's lock meanwhile but never afterwards.
 * It retries after EINTR. Short transfers lose and repeat nothing, and other calls on the fifo may
 * come between them. `moved` may be NULL, and is set whatever the status. Besides its own, each
 * call can answer:
 *
 *   KFIFO_TIMEOUT  the descriptor would block: poll it, and call again
 *   KFIFO_INVALID  the descriptor is not open in that direction
 *   KFIFO_SYSTEM   another failure of the descriptor; see `error` and kfifo_last_error
 */
#ifndef KFIFO_FD_H
#define KFIFO_FD_H

#include <kfifo/queue.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A descriptor as the source, or as the target, of one fifo or end. Set `fd` and zero the rest. */
struct kfifo_fd {
  int fd;
  int error;   /* errno of the last failure */
  size_t kept; /* bytes on their way: read and not stored, or consumed and not written */
  /* Private. */
  uint8_t *buffer;
  size_t buffer_size, start;
};

/* Discards what is kept and frees its memory. The descriptor stays open. */
void kfifo_fd_free(struct kfifo_fd *port);

/*
 * Writer. One read, of up to `count` elements, or of one record of up to `count` bytes; `*moved`
 * is how many were stored. OK, FULL, EMPTY at the end of the file, or MISMATCH if that falls inside
 * an element. A queue that may drop is filled through a buffer, so that it drops no more than the
 * bytes read need.
 */
kfifo_status kfifo_end_from_fd(kfifo_end *writer, struct kfifo_fd *source, size_t count,
                               uint32_t *moved);

/*
 * Reader. Writes up to `count` elements, or the payloads of up to `count` records, back to back;
 * `*moved` is how many were consumed. One that is half written counts: its rest is kept in `target`
 * and the call does not answer OK, EMPTY or ENDED until that is written too. UNSUPPORTED on a
 * queue that may drop. Ignore SIGPIPE to get KFIFO_SYSTEM from a pipe that has no reader.
 */
kfifo_status kfifo_end_to_fd(kfifo_end *reader, struct kfifo_fd *target, size_t count,
                             uint32_t *moved);

/* The same for the fifos of <kfifo/kfifo.h>. */
#define kfifo_from_fd(fifo, source, count, moved) \
  kfifo_base_from_fd(&(fifo)->base, (source), (count), (moved))
#define kfifo_to_fd(fifo, target, count, moved) \
  kfifo_base_to_fd(&(fifo)->base, (target), (count), (moved))

struct kfifo_base;
kfifo_status kfifo_base_from_fd(struct kfifo_base *base, struct kfifo_fd *source, size_t count,
                                uint32_t *moved);
kfifo_status kfifo_base_to_fd(struct kfifo_base *base, struct kfifo_fd *target, size_t count,
                              uint32_t *moved);

#ifdef __cplusplus
}
#endif

#endif
