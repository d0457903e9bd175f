/* Which descriptor a creator keeps, also when the name changes right after it is given. */
#include "../../native/os/posix.h"

#ifdef __linux__

#include <fcntl.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "harness.h"

enum { SIZE = 4096 };

static char directory[] = "/tmp/kfifo-test-publish-XXXXXX", path[64];
static struct kfifo_os_mapping creator, peer;
static void (*after_link)(void);

/* These two take the place of the C library's. */
int linkat(int from_directory, const char *from, int to_directory, const char *to, int flags) {
  int result = (int)syscall(SYS_linkat, from_directory, from, to_directory, to, flags);
  if (result == 0 && after_link) after_link();
  return result;
}

int link(const char *from, const char *to) {
  return linkat(AT_FDCWD, from, AT_FDCWD, to, 0);
}

static void open_peer(void) {
  OK(kfifo_os_open(path, &(struct kfifo_place){0}, SIZE, &peer));
}

static void open_and_unlink(void) {
  STEP(open_peer());
  EQUAL(unlink(path), 0);
}

static void open_and_replace(void) {
  STEP(open_and_unlink());
  EQUAL(close(open(path, O_CREAT | O_RDWR, 0600)), 0);
}

static void discard(struct kfifo_os_mapping mapping) {
  kfifo_os_close(mapping.file);
  kfifo_os_unmap(mapping.memory, mapping.size);
}

static void publish_with(void (*meddle)(void)) {
  unlink(path);
  after_link = meddle;
  OK(kfifo_os_draft(directory, SIZE, 0600, &creator));
  STEP(OK(kfifo_os_publish(creator.file, path)));
  struct stat own, peers;
  CHECK(fstat(creator.file->fd, &own) == 0 && fstat(peer.file->fd, &peers) == 0);
  EQUAL(own.st_ino, peers.st_ino);
  OK(kfifo_os_lock_seat(creator.file, 3));
  CHECK(kfifo_os_seat_is_locked(peer.file, 3));
  discard(peer);
}

static void the_creator_holds_the_file_by_its_name(void) {
  char entry[40], target[KFIFO_PATH_MAX] = "";
  STEP(publish_with(open_peer));
  snprintf(entry, sizeof entry, "/proc/self/fd/%d", creator.file->fd);
  CHECK(readlink(entry, target, sizeof target - 1) > 0);
  EQUAL(strcmp(strrchr(target, '/'), "/q.kfifo"), 0);
  discard(creator);
}

static void the_creator_keeps_a_queue_that_is_unlinked_at_once(void) {
  STEP(publish_with(open_and_unlink));
  discard(creator);
}

static void the_creator_keeps_a_queue_that_is_replaced_at_once(void) {
  STEP(publish_with(open_and_replace));
  discard(creator);
}

static void without_a_descriptor_to_spare_no_name_appears(void) {
  struct rlimit before;
  unlink(path);
  after_link = NULL;
  OK(kfifo_os_draft(directory, SIZE, 0600, &creator));
  int next = dup(creator.file->fd);
  CHECK(close(next) == 0 && getrlimit(RLIMIT_NOFILE, &before) == 0);
  EQUAL(setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)next, before.rlim_max}), 0);
  kfifo_status status = kfifo_os_publish(creator.file, path);
  EQUAL(setrlimit(RLIMIT_NOFILE, &before), 0);
  discard(creator);
  EQUAL(status, KFIFO_SYSTEM);
  CHECK(!kfifo_os_exists(path));
}

int main(void) {
  if (!mkdtemp(directory)) return 1;
  snprintf(path, sizeof path, "%s/q.kfifo", directory);
  RUN(the_creator_holds_the_file_by_its_name);
  RUN(the_creator_keeps_a_queue_that_is_unlinked_at_once);
  RUN(the_creator_keeps_a_queue_that_is_replaced_at_once);
  RUN(without_a_descriptor_to_spare_no_name_appears);
  kfifo_os_remove(path);
  return rmdir(directory) != 0 || summary();
}
#else
/* The test needs /proc and Linux's system calls. */
int main(void) {
  return 0;
}
#endif
