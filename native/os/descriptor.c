/* Reading and writing a descriptor, on every platform. */
#ifdef _WIN32
#include <io.h>
#include <stdlib.h>
#else
#define _POSIX_C_SOURCE 200809L
#include <sys/uio.h>
#endif

#include <errno.h>
#include <string.h>

#include "../core/failure.h"
#include "os.h"

/* Some systems refuse a call of 2^31 bytes. */
static size_t capped(size_t size) {
  const size_t most = (size_t)1 << 29;
  return size < most ? size : most;
}

#ifdef _WIN32
#ifdef _UCRT
static void carry_on(const wchar_t *expression, const wchar_t *function, const wchar_t *file,
                     unsigned line, uintptr_t reserved) {
  (void)expression, (void)function, (void)file, (void)line, (void)reserved;
}
#endif

/* The first piece only: a second call might block with bytes already moved. */
static long long move(int fd, bool writes, const struct kfifo_region *pieces) {
  unsigned size = (unsigned)capped(pieces->size[0]);
#ifdef _UCRT
  /* Left to itself, this C library ends the process over a bad descriptor. */
  _invalid_parameter_handler before = _set_thread_local_invalid_parameter_handler(carry_on);
#endif
  int result = writes ? _write(fd, pieces->data[0], size) : _read(fd, pieces->data[0], size);
#ifdef _UCRT
  _set_thread_local_invalid_parameter_handler(before);
#endif
  return result;
}
#else
static long long move(int fd, bool writes, const struct kfifo_region *pieces) {
  struct iovec list[2] = {{pieces->data[0], capped(pieces->size[0])},
                          {pieces->data[1], capped(pieces->size[1])}};
  int count = list[1].iov_len > 0 && list[0].iov_len == pieces->size[0] ? 2 : 1;
  return writes ? writev(fd, list, count) : readv(fd, list, count);
}
#endif

kfifo_status kfifo_os_transfer(struct kfifo_fd *port, bool writes,
                               const struct kfifo_region *pieces, size_t *bytes) {
  long long result;
  do {
    result = move(port->fd, writes, pieces);
  } while (result < 0 && errno == EINTR);
  *bytes = result < 0 ? 0 : (size_t)result;
  if (result > 0 || (result == 0 && !writes)) return KFIFO_OK;
  if (result == 0 || errno == EAGAIN || errno == EWOULDBLOCK) return KFIFO_TIMEOUT;
  port->error = errno;
  return kfifo_fail(port->error == EBADF ? KFIFO_INVALID : KFIFO_SYSTEM, "cannot %s fd %d: %s",
                    writes ? "write" : "read", port->fd, strerror(port->error));
}
