/* What must hold after a death. */
#define _GNU_SOURCE
#include <signal.h>
#include <unistd.h>

#include "trial.h"
#include "victim.h"

/* Reads all that waits, which must be an unbroken run of serials; answers how many. */
static uint32_t drain(struct trial *trial, bool ended, uint32_t *first) {
  kfifo_end **reader = &trial->ends[KFIFO_READER];
  if (!*reader) MUST(kfifo_queue_attach(trial->queue, KFIFO_READER, reader));
  uint32_t count = 0, serial;
  kfifo_status status;
  for (; (status = get_serial(*reader, &serial)) == KFIFO_OK; count++) {
    if (count == 0) *first = serial;
    REQUIRE(serial == *first + count);
  }
  REQUIRE(status == (ended ? KFIFO_ENDED : KFIFO_EMPTY));
  return count;
}

/* The serials below `gone` have left the queue, and `added` have joined it. */
static void require_effect(struct trial *trial, bool killed, uint32_t gone, uint32_t added) {
  const struct operation *operation = trial->operation;
  bool slots = trial->options.kind == KFIFO_SLOTS;
  /* A message that a slot queue's reader has taken dies with it. */
  uint32_t lost = slots && trial_has(trial, SUCCEEDS) && operation->side == KFIFO_READER;
  bool drops = trial->options.overflow != KFIFO_REJECT && trial->filled == trial->holds;
  uint32_t dropped = (uint32_t)trial->queue->header->dropped;

  REQUIRE(added >= trial->testimony->added && added <= operation->adds);
  REQUIRE(slots || added == 0 || added == operation->adds);
  REQUIRE(gone >= lost + trial->testimony->taken + dropped);
  REQUIRE(gone <= lost + operation->takes + (drops ? operation->adds : 0));
  if (trial_has(trial, REDELIVERS) && !trial->testimony->may_consume) REQUIRE(gone == 0);
  if (killed) return;
  REQUIRE(added == trial->testimony->added);
  REQUIRE(gone == lost + trial->testimony->taken + dropped);
}

static void require_survivors_go_on(struct trial *trial) {
  kfifo_end *writer = trial->ends[KFIFO_WRITER], *reader = trial->ends[KFIFO_READER];
  uint32_t serial;
  if (writer) {
    MUST(put_serial(writer, 1000));
    MUST(get_serial(reader, &serial));
    REQUIRE(serial == 1000);
  } else if (!trial_has(trial, ATTACHES | LEAVES | WAKES)) {
    REQUIRE(kfifo_end_ready(reader, 1, DEADLINE_MS) == KFIFO_PEER_DIED);
    REQUIRE(kfifo_end_ready(reader, 1, 0) == KFIFO_TIMEOUT);
  }
}

bool try_death(struct trial *trial) {
  trial_begin(trial);
  pid_t victim = trial_start_victim(trial, SIGKILL);
  kfifo_status woken =
      trial_has(trial, WAKES) ? kfifo_end_ready(trial->ends[KFIFO_READER], 1, DEADLINE_MS) : 0;
  bool killed = was_cut_short(victim), ended = trial->queue->header->ended;
  if (!killed) REQUIRE(ended == trial_has(trial, ENDS));
  REQUIRE(!ended || trial_has(trial, ENDS | ALONE));

  uint32_t first = trial->filled, count = drain(trial, ended, &first);
  if (trial_has(trial, WAKES)) REQUIRE(woken == (count ? KFIFO_OK : KFIFO_PEER_DIED));
  require_effect(trial, killed, first, first + count - trial->filled);
  if (ended) {
    MUST(kfifo_queue_reset(trial->queue));
  } else {
    require_survivors_go_on(trial);
  }
  require_as_new(trial);
  trial_end(trial);
  return killed;
}

bool try_creator_death(struct trial *trial) {
  pid_t victim = fork();
  if (victim == 0) {
    victim_arm(trial->step, SIGKILL);
    _exit(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  }
  bool killed = was_cut_short(victim);
  MUST(kfifo_queue_open_or_create(&trial->options, &trial->place, &trial->queue));
  if (trial->options.kind == KFIFO_BLOCKS) {
    REQUIRE(count_free_blocks(trial->queue) == trial->holds);
  } else {
    require_as_new(trial);
  }
  trial_end(trial);
  return killed;
}

/* The victim's one block may be missing. No other is, and none is handed out twice. */
bool try_pool_death(struct trial *trial) {
  uint32_t kept, index, handed_out;
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  MUST(kfifo_pool_alloc(trial->queue, &kept));
  pid_t victim = fork();
  if (victim == 0) {
    MUST(kfifo_queue_open(&trial->place, &trial->queue));
    victim_arm(trial->step, SIGKILL);
    MUST(kfifo_pool_alloc(trial->queue, &index));
    _exit(kfifo_pool_free(trial->queue, index));
  }
  bool killed = was_cut_short(victim);
  uint32_t left = count_free_blocks(trial->queue);
  REQUIRE(left == trial->holds - 1 || (killed && left == trial->holds - 2));
  for (handed_out = 1u << kept; left > 0; left--, handed_out |= 1u << index) {
    MUST(kfifo_pool_alloc(trial->queue, &index));
    REQUIRE(!(handed_out >> index & 1));
  }
  REQUIRE(kfifo_pool_alloc(trial->queue, &index) == KFIFO_EMPTY);
  MUST(kfifo_pool_free(trial->queue, kept));
  trial_end(trial);
  return killed;
}
