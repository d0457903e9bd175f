/* A cleaner of idle files removes what lies beside an open queue. Only the generic layer has any.
 */
#include "../../native/os/posix.h"

#if !defined(_WIN32) && defined(KFIFO_GENERIC_POSIX)

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../native/queue/objects.h"
#include "harness.h"

static char directory[] = "/tmp/kfifo-test-cleaner-XXXXXX", seat[KFIFO_PATH_MAX];
static const struct kfifo_place place = {.name = "q", .directory = directory};
static kfifo_queue *queue;
static pid_t writer;

static void kill_writer(void) {
  if (writer > 0 && kill(writer, SIGKILL) == 0) waitpid(writer, NULL, 0);
  writer = 0;
}

static void tidy(void) {
  kill_writer();
  kfifo_queue_close(queue);
  queue = NULL;
  kfifo_queue_unlink(&place);
}

static void write_until_killed(int ready) {
  kfifo_end *end;
  alarm(30);
  if (kfifo_queue_create(&(struct kfifo_options){.kind = KFIFO_ELEMENTS, .capacity = 64}, &place,
                         &queue) == KFIFO_OK &&
      kfifo_queue_attach(queue, KFIFO_WRITER, &end) == KFIFO_OK && write(ready, "", 1) == 1) {
    pause();
  }
  _exit(1);
}

static void start(void) {
  int ready[2];
  char byte;
  tidy();
  EQUAL(pipe(ready), 0);
  writer = fork();
  if (writer == 0) write_until_killed(ready[1]);
  close(ready[1]);
  EQUAL(read(ready[0], &byte, 1), 1);
  close(ready[0]);
  OK(kfifo_queue_open(&place, &queue));
  snprintf(seat, sizeof seat, "%s/seat-0", queue->mapping.file->side_path);
}

/* Makes the writer one of a build that leaves no note. */
static void drop_notes(void) {
  EQUAL(ftruncate(queue->mapping.file->fd, (off_t)queue->plan.size), 0);
}

static void open_anew(void) {
  kfifo_queue_close(queue);
  queue = NULL;
  OK(kfifo_queue_open(&place, &queue));
}

static void expect_writers(uint32_t count) {
  struct kfifo_stats stats;
  OK(kfifo_queue_stats(queue, &stats));
  EQUAL(stats.writers, count);
}

static void lives_until_killed(void) {
  kfifo_end *rival;
  STEP(expect_writers(1));
  CHECK(kfifo_queue_attach(queue, KFIFO_WRITER, &rival) != KFIFO_OK);
  STEP(expect_writers(1));
  kill_writer();
  STEP(expect_writers(0));
}

static void the_lock_file_is_removed(void) {
  kfifo_end *successor;
  STEP(start());
  EQUAL(unlink(seat), 0);
  STEP(open_anew());
  STEP(lives_until_killed());
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &successor));
}

static void the_lock_file_is_made_anew(void) {
  STEP(start());
  EQUAL(unlink(seat), 0);
  EQUAL(close(open(seat, O_CREAT | O_RDWR, 0600)), 0);
  STEP(lives_until_killed());
}

static void the_directory_is_removed(void) {
  STEP(start());
  CHECK(unlink(seat) == 0 && rmdir(queue->mapping.file->side_path) == 0);
  STEP(lives_until_killed());
}

static void the_directory_is_made_anew(void) {
  STEP(start());
  const char *side = queue->mapping.file->side_path;
  CHECK(unlink(seat) == 0 && rmdir(side) == 0 && mkdir(side, 0700) == 0);
  kfifo_queue *earlier = queue;
  OK(kfifo_queue_open(&place, &queue));
  kfifo_queue_close(earlier);
  STEP(lives_until_killed());
}

static void without_a_note_a_free_lock_file_is_a_death(void) {
  STEP(start());
  STEP(drop_notes());
  STEP(lives_until_killed());
}

static void without_a_note_or_a_lock_file_only_a_sole_user_knows(void) {
  STEP(start());
  STEP(drop_notes());
  EQUAL(unlink(seat), 0);
  STEP(open_anew());
  STEP(expect_writers(1));
  kill_writer();
  STEP(open_anew());
  STEP(expect_writers(0));
}

/* Until it is reaped, the writer's pid is in use, as it is once another process has got it. */
static void a_sole_user_trusts_no_pid(void) {
  siginfo_t info;
  STEP(start());
  EQUAL(unlink(seat), 0);
  CHECK(kill(writer, SIGKILL) == 0 && waitid(P_PID, (id_t)writer, &info, WEXITED | WNOWAIT) == 0);
  STEP(open_anew());
  STEP(expect_writers(0));
  EQUAL(unlink(seat), 0);
  STEP(expect_writers(0));
}

int main(void) {
  if (!mkdtemp(directory)) return 1;
  RUN(the_lock_file_is_removed);
  RUN(the_lock_file_is_made_anew);
  RUN(the_directory_is_removed);
  RUN(the_directory_is_made_anew);
  RUN(without_a_note_a_free_lock_file_is_a_death);
  RUN(without_a_note_or_a_lock_file_only_a_sole_user_knows);
  RUN(a_sole_user_trusts_no_pid);
  tidy();
  return rmdir(directory) != 0 || summary();
}
#else
int main(void) {
  return 0;
}
#endif
