/* Shared queues, as a C program uses them. */
#ifndef _WIN32
#define _POSIX_C_SOURCE 200809L
#include <sys/wait.h>
#include <unistd.h>
#else
#include <process.h>
#define getpid _getpid
#endif

#include <kfifo/queue.h>

#include "harness.h"
#include "threads.h"

enum { MESSAGES = 2000, DEADLINE_MS = 10000 };

static const struct kfifo_options records = {.kind = KFIFO_RECORDS, .capacity = 200};
static const char *program;
static char name[64];
static const struct kfifo_place named = {.name = name};
static kfifo_queue *queue;
static kfifo_end *writer, *reader;
static kfifo_status writer_status;

static uint32_t message_of(uint32_t number, char text[32]) {
  return (uint32_t)snprintf(text, 32, "gr\xc3\xbc\xc3\x9f %u", number);
}

static void send_all(void) {
  char text[32];
  writer_status = KFIFO_OK;
  for (uint32_t i = 0; i < MESSAGES && writer_status == KFIFO_OK; i++) {
    writer_status = kfifo_end_send(writer, text, message_of(i, text), DEADLINE_MS);
  }
}

static void receive_all(void) {
  char got[32], expected[32];
  for (uint32_t i = 0, length; i < MESSAGES; i++) {
    OK(kfifo_end_receive(reader, got, sizeof got, &length, DEADLINE_MS));
    EQUAL(length, message_of(i, expected));
    EQUAL(memcmp(got, expected, length), 0);
  }
}

static void create_with_ends(const struct kfifo_options *options) {
  OK(kfifo_queue_create(options, NULL, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
}

static void elements_move_through_their_own_ends(void) {
  const uint32_t values[5] = {1, 2, 3, 4, 5};
  uint32_t got[5], count;
  STEP(create_with_ends(
      &(struct kfifo_options){.kind = KFIFO_ELEMENTS, .capacity = 3, .element_size = 4}));
  EQUAL(kfifo_end_ready(reader, 1, 1), KFIFO_TIMEOUT);
  EQUAL(kfifo_end_put(reader, values, 4, 0), KFIFO_INVALID);
  OK(kfifo_end_put_many(writer, values, sizeof values, 0, &count));
  EQUAL(count, 4);
  EQUAL(kfifo_end_put(writer, values, 4, 0), KFIFO_FULL);
  EQUAL(kfifo_end_flush(writer, 1), KFIFO_TIMEOUT);
  OK(kfifo_end_get_many(reader, got, sizeof got, 0, &count));
  EQUAL(count, 4);
  EQUAL(memcmp(got, values, 16), 0);
  OK(kfifo_end_flush(writer, 0));
  OK(kfifo_end_finish(writer));
  EQUAL(kfifo_end_put(writer, values, 4, 0), KFIFO_ENDED);
  EQUAL(kfifo_end_receive(reader, got, sizeof got, &count, DEADLINE_MS), KFIFO_ENDED);
  kfifo_queue_close(queue);
}

static void threads_wait_for_each_other(void) {
  STEP(create_with_ends(&records));
  STEP(run_together(send_all, receive_all));
  OK(writer_status);
  kfifo_queue_close(queue);
}

static void a_name_has_one_queue_and_a_side_one_end(void) {
  kfifo_queue *second;
  EQUAL(kfifo_queue_open(&named, &second), KFIFO_NOT_FOUND);
  OK(kfifo_queue_create(&records, &named, &queue));
  EQUAL(kfifo_queue_create(&records, &named, &second), KFIFO_EXISTS);
  const struct kfifo_options larger = {.kind = KFIFO_RECORDS, .capacity = 512};
  EQUAL(kfifo_queue_open_or_create(&larger, &named, &second), KFIFO_MISMATCH);
  OK(kfifo_queue_open(&named, &second));
  EQUAL(kfifo_queue_options(second)->capacity, 256);
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  EQUAL(kfifo_queue_attach(second, KFIFO_WRITER, &writer), KFIFO_END_TAKEN);
  kfifo_queue_close(queue);
  OK(kfifo_queue_attach(second, KFIFO_WRITER, &writer));
  kfifo_queue_close(second);
  OK(kfifo_queue_unlink(&named));
  EQUAL(kfifo_queue_unlink(&named), KFIFO_NOT_FOUND);
}

static kfifo_status write_as_child(bool finish) {
  kfifo_status status = kfifo_queue_open(&named, &queue);
  if (status == KFIFO_OK) status = kfifo_queue_attach(queue, KFIFO_WRITER, &writer);
  if (status != KFIFO_OK) return status;
  send_all();
  return finish && writer_status == KFIFO_OK ? kfifo_end_finish(writer) : writer_status;
}

#ifdef _WIN32
static intptr_t start_child(bool finish) {
  return _spawnl(_P_NOWAIT, program, "child", name, finish ? "finish" : "die", NULL);
}
#define waitpid(child, status, flags) _cwait(status, child, flags)
#else
static pid_t start_child(bool finish) {
  pid_t child = fork();
  if (child == 0) _exit(write_as_child(finish));
  return child;
}
#endif

static void read_from_child(bool finish, kfifo_status after_the_data) {
  char got[32];
  uint32_t length;
  int exit_status;
  OK(kfifo_queue_create(&records, &named, &queue));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &reader));
  intptr_t child = start_child(finish);
  CHECK(child >= 0);
  receive_all();
  kfifo_status last = kfifo_end_receive(reader, got, sizeof got, &length, DEADLINE_MS);
  kfifo_queue_close(queue);
  OK(kfifo_queue_unlink(&named));
  EQUAL(waitpid(child, &exit_status, 0), child);
  EQUAL(exit_status, 0);
  EQUAL(last, after_the_data);
}

static void a_child_process_sends_and_ends(void) {
  read_from_child(true, KFIFO_ENDED);
}
static void a_childs_death_follows_its_data(void) {
  read_from_child(false, KFIFO_PEER_DIED);
}

int main(int argc, char **argv) {
  program = argv[0];
  if (argc == 3) {
    snprintf(name, sizeof name, "%s", argv[1]);
    _exit(write_as_child(strcmp(argv[2], "finish") == 0));
  }
  snprintf(name, sizeof name, "kfifo-test-c-%ld", (long)getpid());
  RUN(a_child_process_sends_and_ends);
  RUN(a_childs_death_follows_its_data);
  RUN(elements_move_through_their_own_ends);
  RUN(threads_wait_for_each_other);
  RUN(a_name_has_one_queue_and_a_side_one_end);
  /* A failed test leaves the name behind. */
  kfifo_queue_unlink(&named);
  return summary();
}
