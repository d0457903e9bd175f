/* Between descriptors and rings. */
#ifdef _WIN32
#include <io.h>
#define pipe(fds) _pipe(fds, 4096, O_BINARY)
#else
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>
#endif

#include <errno.h>
#include <fcntl.h>
#include <kfifo/fd.h>

#include "harness.h"

static int fds[2];
static struct kfifo_fd source, target;
static kfifo_queue *queue;
static kfifo_end *writer, *reader;
static uint32_t moved;

static void renew_ports(void) {
  kfifo_fd_free(&source);
  kfifo_fd_free(&target);
  source.fd = fds[0];
  target.fd = fds[1];
}

static void open_pipe(void) {
  EQUAL(pipe(fds), 0);
  renew_ports();
}

static void open_queue(struct kfifo_options options) {
  kfifo_queue_close(queue);
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
}

static void feed(const char *text) {
  EQUAL(write(fds[1], text, (unsigned)strlen(text)), strlen(text));
}

static void half_an_element_waits_for_its_rest(void) {
  DEFINE_KFIFO(fifo, uint32_t, 4);
  char got[12];
  STEP(open_pipe());
  STEP(feed("abcdef"));
  OK(kfifo_from_fd(&fifo, &source, SIZE_MAX, &moved));
  EQUAL(moved, 1);
  CHECK(kfifo_put(&fifo, 0x2d2d2d2d));
  STEP(feed("ghi"));
  OK(kfifo_from_fd(&fifo, &source, SIZE_MAX, NULL));
  OK(kfifo_to_fd(&fifo, &target, SIZE_MAX, &moved));
  EQUAL(moved, 3);
  EQUAL(read(fds[0], got, sizeof got), sizeof got);
  EQUAL(memcmp(got, "abcd----efgh", sizeof got), 0);
  EQUAL(kfifo_to_fd(&fifo, &target, 1, NULL), KFIFO_EMPTY);
  close(fds[1]);
  EQUAL(kfifo_from_fd(&fifo, &source, 1, NULL), KFIFO_MISMATCH);
  EQUAL(kfifo_from_fd(&fifo, &source, 1, NULL), KFIFO_EMPTY);
  close(fds[0]);
}

static void a_read_makes_one_record(void) {
  STRUCT_KFIFO_REC_1(8) fifo;
  char got[8];
  INIT_KFIFO(fifo);
  STEP(open_pipe());
  STEP(feed("abcdefgh"));
  OK(kfifo_in(&fifo, "", 0, NULL));
  OK(kfifo_from_fd(&fifo, &source, 2, &moved));
  EQUAL(moved, 2);
  OK(kfifo_from_fd(&fifo, &source, SIZE_MAX, &moved));
  EQUAL(moved, 3);
  EQUAL(kfifo_from_fd(&fifo, &source, SIZE_MAX, NULL), KFIFO_FULL);
  OK(kfifo_to_fd(&fifo, &target, SIZE_MAX, &moved));
  EQUAL(moved, 3);
  EQUAL(read(fds[0], got, sizeof got), sizeof got);
  EQUAL(memcmp(got, "fghabcde", sizeof got), 0);
  close(fds[0]);
  close(fds[1]);
}

static void drops_only_what_it_stores(void) {
  char got[8];
  STEP(open_queue((struct kfifo_options){
      .kind = KFIFO_ELEMENTS, .capacity = 8, .overflow = KFIFO_DROP_OLDEST}));
  STEP(open_pipe());
  OK(kfifo_end_put_many(writer, "01234567", 8, 0, &moved));
  STEP(feed("ab"));
  close(fds[1]);
  OK(kfifo_end_from_fd(writer, &source, SIZE_MAX, NULL));
  EQUAL(kfifo_end_from_fd(writer, &source, SIZE_MAX, NULL), KFIFO_EMPTY);
  EQUAL(kfifo_end_to_fd(reader, &target, 1, NULL), KFIFO_UNSUPPORTED);
  OK(kfifo_end_get_many(reader, got, sizeof got, 0, &moved));
  EQUAL(moved, 8);
  EQUAL(memcmp(got, "234567ab", 8), 0);
  close(fds[0]);
}

#ifndef _WIN32
/* Messages of an odd size, and larger than the descriptor's buffer, so that transfers stop in them.
 */
static void relay(kfifo_kind kind, bool socket) {
  enum { SIZE = 300007, COUNT = 3 };
  static uint8_t sent[COUNT * SIZE], got[COUNT * SIZE];
  bool records = kind == KFIFO_RECORDS;
  size_t size = 0, torn = 0;
  CONTEXT("kind %d, socket %d", kind, socket);
  for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i % 251);
  STEP(open_queue((struct kfifo_options){.kind = kind,
                                         .capacity = records ? 1 << 21 : 4,
                                         .element_size = records ? 0 : SIZE,
                                         .many_readers = true}));
  kfifo_end *other;
  OK(kfifo_queue_attach(queue, KFIFO_READER, &other));
  EQUAL(socket ? socketpair(AF_UNIX, SOCK_STREAM, 0, fds) : pipe(fds), 0);
  renew_ports();
  for (int i = 0; i < 2; i++) EQUAL(fcntl(fds[i], F_SETFL, O_NONBLOCK), 0);
  EQUAL(kfifo_end_from_fd(writer, &source, 1, NULL), KFIFO_TIMEOUT);
  for (int i = 0; i < COUNT; i++) OK(kfifo_end_put(writer, sent + i * SIZE, SIZE, 0));
  OK(kfifo_end_finish(writer));
  for (kfifo_status status;
       (status = kfifo_end_to_fd(reader, &target, SIZE_MAX, NULL)) != KFIFO_ENDED ||
       size < sizeof got;) {
    CHECK(status == KFIFO_OK || status == KFIFO_TIMEOUT || status == KFIFO_ENDED);
    CHECK(kfifo_end_skip(other, 0, KFIFO_NO_WAIT, &moved) != KFIFO_BUSY);
    torn += target.kept > 0;
    ssize_t bytes = read(fds[0], got + size, sizeof got - size);
    CHECK(bytes > 0);
    size += (size_t)bytes;
  }
  CHECK(torn > 0);
  EQUAL(memcmp(got, sent, sizeof sent), 0);
  close(fds[0]);
  close(fds[1]);
}

static void short_writes_lose_nothing(void) {
  for (int i = 0; i < 4; i++) STEP(relay(i & 1 ? KFIFO_RECORDS : KFIFO_ELEMENTS, i & 2));
}

static void failures_leave_the_data(void) {
  STEP(open_queue((struct kfifo_options){.kind = KFIFO_RECORDS, .capacity = 16}));
  STEP(open_pipe());
  signal(SIGPIPE, SIG_IGN);
  close(fds[0]);
  OK(kfifo_end_put(writer, "a", 1, 0));
  EQUAL(kfifo_end_from_fd(writer, &source, 1, NULL), KFIFO_INVALID);
  EQUAL(kfifo_end_to_fd(reader, &target, 1, NULL), KFIFO_SYSTEM);
  EQUAL(target.error, EPIPE);
  OK(kfifo_end_put(writer, "b", 1, 0));
  OK(kfifo_end_skip(reader, 9, 0, &moved));
  EQUAL(moved, 2);
  close(fds[1]);
}

static void feed_on_signal(int number) {
  (void)number;
  if (write(fds[1], "x", 1) != 1) _exit(1);
}

static void *interrupt(void *thread) {
  nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
  pthread_kill(*(pthread_t *)thread, SIGUSR1);
  return NULL;
}

static void an_interrupted_read_goes_on(void) {
  DEFINE_KFIFO(fifo, char, 4);
  pthread_t self = pthread_self(), other;
  STEP(open_pipe());
  EQUAL(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = feed_on_signal}, NULL), 0);
  EQUAL(pthread_create(&other, NULL, interrupt, &self), 0);
  kfifo_status status = kfifo_from_fd(&fifo, &source, 4, &moved);
  pthread_join(other, NULL);
  OK(status);
  EQUAL(moved, 1);
  close(fds[0]);
  close(fds[1]);
}
#endif

int main(void) {
  RUN(half_an_element_waits_for_its_rest);
  RUN(a_read_makes_one_record);
  RUN(drops_only_what_it_stores);
#ifndef _WIN32
  RUN(short_writes_lose_nothing);
  RUN(failures_leave_the_data);
  RUN(an_interrupted_read_goes_on);
#endif
  renew_ports();
  kfifo_queue_close(queue);
  return summary();
}
