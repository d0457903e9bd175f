/* Threads on broadcasts and on leased slots, for the sanitizers to watch. run.mjs builds this. */
#include <kfifo/queue.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "../../native/threads.h"

#define REQUIRE(condition)                                                  \
  do {                                                                      \
    if (condition) break;                                                   \
    fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition); \
    abort();                                                                \
  } while (0)
#define MUST(call) REQUIRE((call) == KFIFO_OK)

enum { WRITERS = 2, READERS = 3, EACH = 5000, VISIT = 97, HELD = 3, DEADLINE_MS = 20000 };

struct message {
  uint32_t writer, serial, check[3];
};

static kfifo_queue *queue;
static kfifo_end *ends[WRITERS + READERS];
static _Atomic uint32_t writers_done;
/* Plain, so that a job on two leases at once, or handed on without order, is a data race. */
static struct job {
  uint32_t deliveries;
  bool acked;
} jobs[WRITERS][EACH];

static struct message message_of(uint32_t writer, uint32_t serial) {
  return (struct message){writer, serial, {~serial, serial * 0x9e3779b1u, writer ^ serial}};
}

static void require_whole(const struct message *message, uint32_t length) {
  struct message whole = message_of(message->writer % WRITERS, message->serial % EACH);
  REQUIRE(length == sizeof whole && memcmp(message, &whole, length) == 0);
}

static void write_all(uint32_t index) {
  for (uint32_t serial = 0; serial < EACH; serial++) {
    struct message message = message_of(index, serial);
    MUST(kfifo_end_send(ends[index], &message, sizeof message, DEADLINE_MS));
    if (serial % VISIT == 0) yield_thread();
  }
  if (++writers_done == WRITERS) MUST(kfifo_end_finish(ends[index]));
}

static void attach_again(uint32_t index) {
  kfifo_end_close(ends[index]);
  MUST(kfifo_queue_attach(queue, KFIFO_READER, &ends[index]));
}

/* The first reader comes and goes. */
static void subscribe(uint32_t index) {
  struct message message;
  struct kfifo_missed missed;
  uint32_t next[WRITERS] = {0}, received = 0, length;
  kfifo_status status;
  while ((status = kfifo_end_receive(ends[index], &message, sizeof message, &length,
                                     DEADLINE_MS)) == KFIFO_OK) {
    require_whole(&message, length);
    REQUIRE(message.serial >= next[message.writer]);
    next[message.writer] = message.serial + 1;
    if (++received % VISIT != 0 || index != WRITERS) continue;
    attach_again(index);
    if (received / VISIT % 2) MUST(kfifo_end_rewind(ends[index]));
    memset(next, 0, sizeof next);
  }
  REQUIRE(status == KFIFO_ENDED);
  MUST(kfifo_end_missed(ends[index], &missed));
  REQUIRE(missed.passed == 0 || kfifo_queue_options(queue)->overflow != KFIFO_REJECT);
  REQUIRE(index == WRITERS || received + missed.passed == WRITERS * EACH);
}

static kfifo_status take(kfifo_end *end, int64_t timeout_ms, struct kfifo_lease *lease,
                         struct job **job) {
  struct message message;
  uint32_t length;
  kfifo_status status = kfifo_end_lease(end, &message, sizeof message, &length, lease, timeout_ms);
  if (status != KFIFO_OK) return status;
  require_whole(&message, length);
  *job = &jobs[message.writer][message.serial];
  REQUIRE(!(*job)->acked && ++(*job)->deliveries == lease->deliveries);
  return KFIFO_OK;
}

/* Gives some jobs back, and now and then closes with leases held. */
static void consume(uint32_t index) {
  struct kfifo_lease leases[HELD];
  struct job *held[HELD];
  kfifo_status status;
  for (uint32_t round = 1; (status = take(ends[index], DEADLINE_MS, leases, held)) == KFIFO_OK;
       round++) {
    uint32_t count = 1;
    while (count < HELD && take(ends[index], 0, &leases[count], &held[count]) == KFIFO_OK) count++;
    if (round % VISIT == 0) {
      attach_again(index);
      continue;
    }
    while (count-- > 0) {
      bool done = held[count]->acked = (round + count) % 7 != 0;
      MUST((done ? kfifo_end_ack : kfifo_end_nack)(ends[index], &leases[count]));
    }
  }
  REQUIRE(status == KFIFO_ENDED);
}

static void play(uint32_t index) {
  bool leases = kfifo_queue_options(queue)->kind == KFIFO_LEASED_SLOTS;
  (index < WRITERS ? write_all : leases ? consume : subscribe)(index);
}

static void run(struct kfifo_options options) {
  options.many_writers = true;
  writers_done = 0;
  MUST(kfifo_queue_create(&options, NULL, &queue));
  for (uint32_t index = 0; index < WRITERS + READERS; index++) {
    MUST(kfifo_queue_attach(queue, index < WRITERS ? KFIFO_WRITER : KFIFO_READER, &ends[index]));
  }
  run_threads(WRITERS + READERS, play);
  kfifo_queue_close(queue);
}

int main(void) {
  run((struct kfifo_options){.kind = KFIFO_BROADCAST, .capacity = 1024});
  run((struct kfifo_options){
      .kind = KFIFO_BROADCAST, .capacity = 1024, .overflow = KFIFO_DROP_OLDEST});
  run((struct kfifo_options){
      .kind = KFIFO_LEASED_SLOTS, .capacity = 16, .element_size = sizeof(struct message)});
  for (uint32_t job = 0; job < WRITERS * EACH; job++) REQUIRE(jobs[job / EACH][job % EACH].acked);
  return 0;
}
