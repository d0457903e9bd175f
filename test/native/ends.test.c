/* Labels, and the list of a queue's ends. */
#ifndef _WIN32
#define _XOPEN_SOURCE 700
#include <signal.h>
#include <sys/time.h>
#endif

#include "../../native/os/bells.h"
#include "../../native/queue/liveness/roster.h"
#include "harness.h"

static const struct kfifo_options records = {.kind = KFIFO_RECORDS, .capacity = 64};
static kfifo_queue *queue;
static struct kfifo_end_info ends[2 * KFIFO_MAX_ENDS];
static uint32_t count;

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

#if KFIFO_OS_HAS_BELLS
enum { SUCCESSIONS = 500, INTERVAL_US = 300 };

static kfifo_end *occupant;
static atomic_uint successions, token;

/* An attach's steps, less its malloc. As a signal's handler it cuts into a look even on one core.
 */
static void succeed(int signal) {
  enum { GENERATION = 1 << 10 };
  (void)signal;
  if (successions == SUCCESSIONS) return;
  occupant->header->seats[0] = token = occupant->token += GENERATION;
  memset(occupant->identity.label, (int)('a' + successions++ % 26), KFIFO_MAX_LABEL);
  kfifo_roster_enter(occupant);
}

static void a_label_is_never_torn(void) {
  char name[32];
  uint32_t whole = 0, torn = 0;
  struct kfifo_place place = {.name = name};
  snprintf(name, sizeof name, "kfifo-ends-%u", (unsigned)kfifo_os_pid());
  OK(kfifo_queue_create(&records, &place, &queue));
  OK(kfifo_queue_unlink(&place));
  OK(kfifo_queue_attach(queue, KFIFO_WRITER, &occupant));
  succeed(0);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = succeed}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, INTERVAL_US}, {0, INTERVAL_US}}, NULL);
  while (successions < SUCCESSIONS || whole + torn == 0) {
    struct kfifo_identity seen;
    if (!kfifo_roster_read(queue, token, &seen)) continue;
    ++*(seen.label[0] == seen.label[KFIFO_MAX_LABEL - 1] ? &whole : &torn);
  }
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
  kfifo_queue_close(queue);
  EQUAL(torn, 0);
}
#endif

int main(void) {
  RUN(lists_labels_and_the_turn);
  RUN(an_error_escapes_the_holders_label);
#if KFIFO_OS_HAS_BELLS
  RUN(a_label_is_never_torn);
#endif
  return summary();
}
