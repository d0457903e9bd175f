/*
 * Where a name without a directory leads. A child may have an environment of its own, and must
 * still find its parent's queues, so TMPDIR is the last resort.
 */
#include "posix.h"

#ifndef _WIN32

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_directory(const char *path) {
  struct stat info;
  return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

/* On macOS, the folder that TMPDIR names in a login session. */
static bool find_user_directory(char *path, size_t size) {
#ifdef _CS_DARWIN_USER_TEMP_DIR
  size_t needed = confstr(_CS_DARWIN_USER_TEMP_DIR, path, size);
  if (needed <= 1 || needed > size) return false;
  if (needed > 2 && path[needed - 2] == '/') path[needed - 2] = '\0';
  return true;
#else
  (void)path;
  (void)size;
  return false;
#endif
}

static const char *tmpdir(void) {
  const char *given = getenv("TMPDIR");
  return given && *given ? given : "/tmp";
}

static const char *choose_directory(char *scratch, size_t size) {
  if (is_directory("/dev/shm")) return "/dev/shm";
  if (find_user_directory(scratch, size)) return scratch;
  /* Android has no /tmp for an app, and a container's may be read-only. */
  if (is_directory("/tmp") && access("/tmp", W_OK) == 0) return "/tmp";
  return tmpdir();
}

bool kfifo_os_environment_directory(char *path, size_t size) {
  if (is_directory("/dev/shm")) return false;
  return (size_t)snprintf(path, size, "%s", tmpdir()) < size;
}

kfifo_status kfifo_default_directory(char *path, size_t size) {
  char scratch[KFIFO_PATH_MAX];
  const char *directory = choose_directory(scratch, sizeof scratch);
  size_t length = strlen(directory);
  if (length >= size) {
    return kfifo_fail(KFIFO_TOO_SMALL, "the path %s does not fit %zu bytes", directory, size);
  }
  memcpy(path, directory, length + 1);
  return KFIFO_OK;
}

#endif
