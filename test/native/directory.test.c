/* The default directory of each POSIX system: posix_directory.c, compiled over a pretended one. */
#include "../../native/os/posix.h"

#include "harness.h"

#ifdef _WIN32
int main(void) {
  puts("skipped: Windows is not a POSIX system");
}
#else

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static struct machine {
  bool has_shm, has_tmp, tmp_is_read_only;
  const char *user_directory;
} machine;

static int pretended_stat(const char *path, struct stat *info) {
  info->st_mode = S_IFDIR;
  return (strcmp(path, "/tmp") == 0 ? machine.has_tmp : machine.has_shm) ? 0 : -1;
}

static size_t pretended_confstr(char *path, size_t size) {
  if (!machine.user_directory) return 0;
  return (size_t)snprintf(path, size, "%s", machine.user_directory) + 1;
}

#ifndef _CS_DARWIN_USER_TEMP_DIR
#define _CS_DARWIN_USER_TEMP_DIR
#endif
#define stat(path, info) pretended_stat(path, info)
#define access(path, mode) (machine.tmp_is_read_only ? -1 : 0)
#define confstr(name, path, size) pretended_confstr(path, size)
#include "../../native/os/posix_directory.c"

static void expect(const char *tmpdir, const char *expected) {
  char path[KFIFO_PATH_MAX];
  EQUAL(tmpdir ? setenv("TMPDIR", tmpdir, 1) : unsetenv("TMPDIR"), 0);
  OK(kfifo_default_directory(path, sizeof path));
  CONTEXT("It chose %.80s.", path);
  EQUAL(strcmp(path, expected), 0);
}

static void expect_whatever_tmpdir(const char *expected) {
  STEP(expect(NULL, expected));
  STEP(expect("", expected));
  STEP(expect("/elsewhere", expected));
}

static void shared_memory_comes_first(void) {
  machine = (struct machine){.has_shm = true, .has_tmp = true, .user_directory = "/user/"};
  expect_whatever_tmpdir("/dev/shm");
}

static void macos_has_a_folder_for_each_user(void) {
  machine = (struct machine){.has_tmp = true, .user_directory = "/var/folders/ab/cd/T/"};
  expect_whatever_tmpdir("/var/folders/ab/cd/T");
}

static void other_systems_have_tmp(void) {
  machine = (struct machine){.has_tmp = true};
  expect_whatever_tmpdir("/tmp");
}

static void tmpdir_stands_in_for_a_tmp_that_cannot_be_used(void) {
  machine = (struct machine){.has_tmp = false};
  STEP(expect("/elsewhere", "/elsewhere"));
  machine = (struct machine){.has_tmp = true, .tmp_is_read_only = true};
  STEP(expect("/elsewhere", "/elsewhere"));
  STEP(expect("", "/tmp"));
  STEP(expect(NULL, "/tmp"));
}

static void a_path_is_never_cut_short(void) {
  char path[sizeof "/user"];
  machine = (struct machine){.user_directory = "/user/"};
  OK(kfifo_default_directory(path, sizeof path));
  EQUAL(kfifo_default_directory(path, sizeof path - 1), KFIFO_TOO_SMALL);
}

int main(void) {
  RUN(shared_memory_comes_first);
  RUN(macos_has_a_folder_for_each_user);
  RUN(other_systems_have_tmp);
  RUN(tmpdir_stands_in_for_a_tmp_that_cannot_be_used);
  RUN(a_path_is_never_cut_short);
  return summary();
}

#endif
