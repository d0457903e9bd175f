#define _GNU_SOURCE
#include "trial.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../../native/queue/kinds/kinds.h"
#include "victim.h"

struct trial current;

void *share(size_t size) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  REQUIRE(memory != MAP_FAILED);
  return memory;
}

struct message message_of(uint32_t serial) {
  struct message message = {{serial}};
  for (uint32_t i = 1; i < 5; i++) message.words[i] = (serial + i) * 0x9e3779b1u;
  return message;
}

uint32_t serial_of(struct message message) {
  struct message whole = message_of(message.words[0]);
  REQUIRE(memcmp(&message, &whole, sizeof whole) == 0);
  return message.words[0];
}

kfifo_status put_serial(kfifo_end *writer, uint32_t serial) {
  struct message message = message_of(serial);
  return kfifo_end_put(writer, &message, sizeof message, 0);
}

kfifo_status build_serial(kfifo_end *writer, uint32_t serial, bool recovers) {
  struct message message = message_of(serial);
  struct kfifo_region region;
  size_t half = sizeof message / 2;
  KFIFO_TRY(kfifo_end_reserve(writer, sizeof message, 0, &region));
  REQUIRE(region.size[0] == sizeof message && region.size[1] == 0);
  memcpy(region.data[0], &message, half);
  victim_step();
  if (recovers) writer->kind->recover(writer);
  memcpy((char *)region.data[0] + half, (char *)&message + half, half);
  return kfifo_end_commit(writer, sizeof message);
}

kfifo_status get_serial(kfifo_end *reader, uint32_t *serial) {
  struct message message;
  uint32_t length;
  KFIFO_TRY(kfifo_end_get(reader, &message, sizeof message, 0, &length));
  REQUIRE(length == sizeof message);
  *serial = serial_of(message);
  return KFIFO_OK;
}

bool trial_has(const struct trial *trial, unsigned traits) {
  return trial->operation->traits & traits;
}

bool trial_is_shared(const struct trial *trial, kfifo_side side) {
  return trial->options.kind == KFIFO_SLOTS ||
         (side == KFIFO_WRITER ? trial->options.many_writers : trial->options.many_readers);
}

static void attach_missing(struct trial *trial) {
  for (kfifo_side side = 0; side < 2; side++) {
    if (!trial->ends[side]) MUST(kfifo_queue_attach(trial->queue, side, &trial->ends[side]));
  }
}

static void leave(struct trial *trial, kfifo_side side) {
  kfifo_end_close(trial->ends[side]);
  trial->ends[side] = NULL;
}

static void pass_through(struct trial *trial, uint32_t first, uint32_t count) {
  uint32_t serial;
  for (uint32_t i = 0; i < count; i++) MUST(put_serial(trial->ends[KFIFO_WRITER], first + i));
  for (uint32_t i = 0; i < count; i++) {
    MUST(get_serial(trial->ends[KFIFO_READER], &serial));
    REQUIRE(serial == first + i);
  }
  REQUIRE(get_serial(trial->ends[KFIFO_READER], &serial) == KFIFO_EMPTY);
}

void trial_begin(struct trial *trial) {
  kfifo_side side = trial->operation->side;
  MUST(kfifo_queue_create(&trial->options, &trial->place, &trial->queue));
  attach_missing(trial);
  for (uint32_t i = 0; i < trial->rotation; i++) pass_through(trial, 5000 + i, 1);
  for (uint32_t i = 0; i < trial->filled; i++) MUST(put_serial(trial->ends[KFIFO_WRITER], i));
  /* As if the data had waited since the boot, so that a delayed drop is due. */
  atomic_store(&trial->queue->header->waiting_since, 1);
  if (trial_has(trial, ALONE)) {
    MUST(kfifo_end_finish(trial->ends[KFIFO_WRITER]));
    leave(trial, !side);
  }
  if (trial_has(trial, ALONE | WAKES) || !trial_is_shared(trial, side)) leave(trial, side);
}

void trial_end(struct trial *trial) {
  kfifo_queue_close(trial->queue);
  trial->ends[KFIFO_WRITER] = trial->ends[KFIFO_READER] = NULL;
  MUST(kfifo_queue_unlink(&trial->place));
}

bool was_cut_short(pid_t victim) {
  int status;
  REQUIRE(victim > 0 && waitpid(victim, &status, WUNTRACED) == victim);
  if (WIFSTOPPED(status) || (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)) return true;
  REQUIRE(WIFEXITED(status) && WEXITSTATUS(status) == 0);
  return false;
}

pid_t fork_victim(void) {
  pid_t pid = fork();
  if (pid == 0) prctl(PR_SET_PDEATHSIG, SIGKILL);
  return pid;
}

kfifo_end *open_end(struct trial *trial, kfifo_side side) {
  kfifo_end *end;
  MUST(kfifo_queue_open(&trial->place, &trial->queue));
  MUST(kfifo_queue_attach(trial->queue, side, &end));
  return end;
}

kfifo_end *open_as_victim(struct trial *trial) {
  if (!trial_has(trial, ATTACHES)) return open_end(trial, trial->operation->side);
  MUST(kfifo_queue_open(&trial->place, &trial->queue));
  return NULL;
}

void await_fate(const struct trial *trial) {
  victim_arm(trial->step, trial->fate == KILLED ? SIGKILL : SIGSTOP);
}

bool seal_fate(const struct trial *trial, pid_t victim) {
  bool kills = trial->fate == STOPPED_AND_KILLED;
  REQUIRE(kill(victim, kills ? SIGKILL : SIGCONT) == 0 && was_cut_short(victim) == kills);
  return kills;
}

void let_time_pass(kfifo_end *end) {
  end->next_recovery = end->next_lock_probe = 0;
}

/* It leaves a held lock or block behind. */
static void kill_predecessor(struct trial *trial) {
  pid_t pid = fork();
  if (pid == 0) {
    uint32_t serial = 9999;
    kfifo_end *end = open_end(trial, trial->operation->side);
    victim_arm_copy();
    _exit(end->side == KFIFO_WRITER ? put_serial(end, serial) : get_serial(end, &serial));
  }
  REQUIRE(was_cut_short(pid));
}

pid_t trial_start_victim(struct trial *trial, int signal) {
  *trial->testimony = (struct testimony){0};
  pid_t pid = fork_victim();
  if (pid != 0) return pid;
  kfifo_end *end = open_as_victim(trial);
  if (trial_has(trial, SUCCEEDS)) kill_predecessor(trial);
  while (trial_has(trial, WAKES) && !(kfifo_queue_event(trial->queue, KFIFO_EVENT_DATA) & 1)) {
    usleep(200);
  }
  victim_arm(trial->step, signal);
  trial->operation->run(trial, end);
  _exit(0);
}

uint32_t count_free_blocks(kfifo_queue *queue) {
  const struct kfifo_pool *pool = &queue->slots.pool;
  uint32_t walked = 0, counted;
  for (uint32_t link = (uint32_t)*pool->top; link; link = kfifo_pool_at(pool, link)->next) {
    /* A block that is there twice makes a cycle. */
    REQUIRE(kfifo_pool_holds(pool, link) && ++walked <= pool->count);
  }
  MUST(kfifo_pool_count(pool, &counted));
  REQUIRE(counted == walked);
  return walked;
}

void require_as_new(struct trial *trial) {
  struct kfifo_stats stats;
  for (kfifo_side side = 0; side < 2; side++) leave(trial, side);
  attach_missing(trial);
  for (uint32_t lap = 0; lap < 2; lap++) pass_through(trial, 2000 + 100 * lap, trial->holds);
  MUST(kfifo_queue_stats(trial->queue, &stats));
  REQUIRE(stats.writers == 1 && stats.readers == 1 && stats.length == 0);
  if (trial->options.kind == KFIFO_SLOTS || trial->options.kind == KFIFO_LEASED_SLOTS) {
    REQUIRE(count_free_blocks(trial->queue) == trial->holds + trial->options.spare_slots);
  }
}
