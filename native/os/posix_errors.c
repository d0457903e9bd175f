/* From errno to a status. */
#include "posix.h"

#ifndef _WIN32

#include <errno.h>
#include <string.h>

kfifo_status kfifo_posix_status(int error) {
  switch (error) {
    case EEXIST:
      return KFIFO_EXISTS;
    case ENOENT:
    case ENOTDIR:
      return KFIFO_NOT_FOUND;
    case ENOSPC:
    case ENOMEM:
    case EDQUOT:
    case EFBIG:
      return KFIFO_NO_SPACE;
    case EACCES:
    case EPERM:
    case EROFS:
      return KFIFO_DENIED;
    case EISDIR:
    case ENXIO:
      return KFIFO_MISMATCH;
    case ENAMETOOLONG:
      return KFIFO_INVALID;
    default:
      return KFIFO_SYSTEM;
  }
}

kfifo_status kfifo_posix_fail(const char *action, const char *path) {
  int error = errno;
  return kfifo_fail(kfifo_posix_status(error), "cannot %s %s: %s", action, path, strerror(error));
}

#endif
