/* Shared by the POSIX files. Include it first: it picks the C library's features. */
#ifndef KFIFO_POSIX_H
#define KFIFO_POSIX_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#ifndef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#endif

#include "../core/failure.h"
#include "os.h"

#ifndef _WIN32

struct kfifo_os_file {
  int fd;
  char *draft_path; /* a draft's temporary name, where it needs one */
};

/* Turns errno into a status and a sentence: "cannot <action> <path>: <cause>". */
kfifo_status kfifo_posix_fail(const char *action, const char *path);

#endif
#endif
