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
#include "bells.h"

#ifndef _WIN32

/* Linux has a layer of its own, linux.c, unless the build asks for the one that the others use. */
#if !defined(__linux__) && !defined(KFIFO_GENERIC_POSIX)
#define KFIFO_GENERIC_POSIX
#endif

#include <sys/types.h>

#define KFIFO_DRAFT_PREFIX ".kfifo-draft-"

struct kfifo_os_file {
  int fd;
  char *draft_path; /* a draft's temporary name, where it needs one */
  char *path;       /* absolute, so that it means the same after a chdir */
  const char *memory;
#ifdef KFIFO_GENERIC_POSIX
  char *side_path; /* see posix_side.c; NULL until the file joins */
  int side;
  uid_t owner;
  gid_t group;
  mode_t mode;
  struct {
    int fd;
    bool held;
  } seats[2 * KFIFO_MAX_ENDS];
#endif
};

/* Turns errno into a status and a sentence: "cannot <action> <path>: <cause>". */
kfifo_status kfifo_posix_fail(const char *action, const char *path);

/* Makes ready for seats and sleeps on a file that is open and lies in `directory`. */
kfifo_status kfifo_posix_join(kfifo_os_file *file, const char *directory);
/* Moves the join to `fd`, another descriptor of the same file, or changes nothing. */
bool kfifo_posix_rejoin(kfifo_os_file *file, int fd);
/* Undoes as much of a join as took place. */
void kfifo_posix_leave(kfifo_os_file *file);
/* Removes what killed processes have left in `directory`, other than queues. */
void kfifo_posix_sweep(const char *directory);

#ifdef __linux__
/* Refuses a file that the other layer has open, since neither sees the other's seat locks. */
kfifo_status kfifo_linux_claim_layer(kfifo_os_file *file, const char *path);
#endif

#ifdef KFIFO_GENERIC_POSIX
/* Whether the side directory is still at its path. */
bool kfifo_posix_side_stands(const kfifo_os_file *file);
/* Opens a new side file to those who may use the queue, as far as this user is able to. */
void kfifo_posix_share(const kfifo_os_file *file, int fd, bool is_directory);
#endif

#endif
#endif
