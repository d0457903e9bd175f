/* Labels, and the list of a queue's ends. */
#include <kfifo/queue.h>

#include "../../native/os/bells.h"
#include "harness.h"
#include "threads.h"

enum { SUCCESSIONS = 10000 };

static const struct kfifo_options records = {.kind = KFIFO_RECORDS, .capacity = 64};
static kfifo_queue *queue, *onlooker;
static struct kfifo_end_info ends[2 * KFIFO_MAX_ENDS];
static uint32_t count;
static atomic_bool is_over;
static atomic_uint labels_seen;

static const char *repeated(char letter, size_t length, char *text) {
  memset(text, letter, length);
  text[length] = '\0';
  return text;
}

static void lists_labels_and_the_turn(void) {
  struct kfifo_options options = records;
  char label[KFIFO_MAX_LABEL + 2];
  struct kfifo_region region;
  kfifo_end *writer, *reader;
  options.many_writers = true;
  OK(kfifo_queue_create(&options, NULL, &queue));
  repeated('x', KFIFO_MAX_LABEL + 1, label);
  EQUAL(kfifo_queue_attach_labeled(queue, KFIFO_READER, label, &reader), KFIFO_INVALID);
  OK(kfifo_queue_attach_labeled(queue, KFIFO_READER, label + 1, &reader));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &writer));
  OK(kfifo_end_reserve(writer, 1, 0, &region));
  OK(kfifo_queue_ends(queue, ends, &count));
  EQUAL(count, 2);
  CHECK(ends[0].side == KFIFO_WRITER && ends[0].holds_lock && ends[0].label[0] == '\0');
  CHECK(ends[1].side == KFIFO_READER && !ends[1].holds_lock && !ends[1].has_thread_id);
  EQUAL(strcmp(ends[1].label, label + 1), 0);
  EQUAL(ends[1].pid, kfifo_os_pid());
  kfifo_queue_close(queue);
}

static void an_error_escapes_the_holders_label(void) {
  kfifo_end *end;
  OK(kfifo_queue_create(&records, NULL, &queue));
  OK(kfifo_queue_attach_labeled(queue, KFIFO_WRITER, "\x1b[J\xc2\x9b", &end));
  EQUAL(kfifo_queue_attach(queue, KFIFO_WRITER, &end), KFIFO_END_TAKEN);
  CHECK(strstr(kfifo_last_error(), "label '\\u001b[J\\u009b')"));
  kfifo_queue_close(queue);
}

static void take_one_seat_in_turn(void) {
  char label[KFIFO_MAX_LABEL + 1];
  for (uint32_t round = 0; !test_broken && (round < SUCCESSIONS || labels_seen == 0); round++) {
    kfifo_end *end;
    repeated((char)('a' + round % 26), KFIFO_MAX_LABEL, label);
    OK(kfifo_queue_attach_labeled(queue, KFIFO_WRITER, label, &end));
    if (round >= SUCCESSIONS) yield_thread();
    kfifo_end_close(end);
  }
  is_over = true;
}

static void look_on(void) {
  char whole[KFIFO_MAX_LABEL + 1];
  while (!is_over && !test_broken) {
    OK(kfifo_queue_ends(onlooker, ends, &count));
    if (count == 0 || ends[0].pid == 0) continue;
    EQUAL(strcmp(ends[0].label, repeated(ends[0].label[0], KFIFO_MAX_LABEL, whole)), 0);
    labels_seen++;
  }
}

static void watch_successions(const struct kfifo_place *place) {
  OK(kfifo_queue_create(&records, place, &queue));
  onlooker = queue;
  if (place && KFIFO_OS_HAS_BELLS) OK(kfifo_queue_open(place, &onlooker));
  is_over = false;
  labels_seen = 0;
  run_together(take_one_seat_in_turn, look_on);
  if (onlooker != queue) kfifo_queue_close(onlooker);
  kfifo_queue_close(queue);
  if (place) kfifo_queue_unlink(place);
}

static void a_label_is_never_torn(void) {
  char name[32];
  snprintf(name, sizeof name, "kfifo-ends-%u", (unsigned)kfifo_os_pid());
  STEP(watch_successions(NULL));
  STEP(watch_successions(&(struct kfifo_place){.name = name}));
}

int main(void) {
  RUN(lists_labels_and_the_turn);
  RUN(an_error_escapes_the_holders_label);
  RUN(a_label_is_never_torn);
  return summary();
}
