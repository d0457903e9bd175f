/* Sweeps every step of every operation on every queue:  steps DIRECTORY SEED quick|long [ONLY] */
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "trial.h"

/* A sweep mostly waits for its victims, so several run side by side. */
enum { AT_ONCE = 6, DEADLINE_S = 20 };

static int running, passed, failed;
static const char *title = "starting", *only = "";
static unsigned trials;

void sweep(bool (*try)(struct trial *)) {
  for (current.step = 1; alarm(DEADLINE_S), try(&current); current.step++) trials++;
  REQUIRE(current.step > 1);
}

static bool applies(bool (*try)(struct trial *)) {
  const struct trial *trial = &current;
  bool drops = trial->options.overflow != KFIFO_REJECT;
  if (trial_has(trial, RINGS_ONLY) && trial->options.kind == KFIFO_SLOTS) return false;
  if (trial_has(trial, SLOTS_ONLY) && trial->options.kind != KFIFO_SLOTS) return false;
  if (trial_has(trial, NO_DROPS) && drops) return false;
  if (try != try_death) return !trial_has(trial, WAKES | ALONE | ENDS);
  /* Each wake that is missed costs a sleep of 100 ms. */
  if (trial_has(trial, WAKES)) return current.is_long || !(drops || trial->options.many_writers);
  return !trial_has(trial, SUCCEEDS) || trial_has(trial, ATTACHES) ||
         trial_is_shared(trial, trial->operation->side);
}

static void sweep_operations(bool (*try)(struct trial *)) {
  for (current.operation = operations; current.operation->name; current.operation++) {
    if (!applies(try)) continue;
    bool moves = current.operation->adds + current.operation->takes > 0;
    bool varies = moves && !trial_has(&current, WAKES | SUCCEEDS);
    for (uint32_t round = 0; round < (current.is_long && varies ? 3 : 1); round++) {
      current.rotation = (current.rotation + 1) % 16;
      current.filled = trial_has(&current, WAKES) ? 0 : current.holds - BATCH;
      sweep(try);
      current.filled = current.holds;
      if (varies) sweep(try);
    }
  }
}

static const char *kinds[] = {"",       "elements", "records",   "slots",
                              "blocks", "",         "broadcast", "leases"};

static void report(const char *verdict) {
  static const char *overflows[] = {"", ", drop-oldest", ", drop after a delay"};
  printf("%s %s%s%s%s: %s at %u steps\n", verdict, kinds[current.options.kind],
         current.options.many_writers ? ", many writers" : "",
         current.options.many_readers ? ", many readers" : "", overflows[current.options.overflow],
         title, trials);
}

_Noreturn void trial_fail(const char *condition, const char *file, int line) {
  report("FAIL");
  printf("  %s:%d: not so: %s\n  in %s, step %d, with %u messages after %u\n", file, line,
         condition, current.operation ? current.operation->name : "the call", current.step,
         current.filled, current.rotation);
  if (current.earlier_step) printf("  after a death at step %d\n", current.earlier_step);
  if (current.later_step) printf("  with a death %d steps later\n", current.later_step);
  _exit(1);
}

static void overdue(int signal) {
  (void)signal;
  trial_fail("the trial ends in time", __FILE__, __LINE__);
}

static void await_one(void) {
  int status = 1;
  wait(&status);
  if (WIFSIGNALED(status)) printf("FAIL a sweep got signal %d\n", WTERMSIG(status));
  ++*(status ? &failed : &passed);
  running--;
}

/* A process for each test, so that a failure or a hang ends only that one. */
static void test(const char *what, void (*how)(bool (*)(struct trial *)),
                 bool (*try)(struct trial *)) {
  if (!strstr(what, only) && !strstr(kinds[current.options.kind], only)) return;
  if (running == AT_ONCE) await_one();
  running++;
  title = what;
  current.rotation = (uint32_t)rand() % 16;
  if (fork() != 0) return;
  char name[16];
  snprintf(name, sizeof name, "%d", getpid());
  current.place.name = name;
  current.testimony = share(sizeof *current.testimony);
  signal(SIGALRM, overdue);
  how(try);
  report("ok  ");
  _exit(0);
}

static void test_queue(struct kfifo_options options, uint32_t holds) {
  current.holds = holds;
  kfifo_overflow last = current.is_long ? KFIFO_DROP_OLDEST_AFTER : KFIFO_DROP_OLDEST;
  for (options.overflow = 0; options.overflow <= last; options.overflow++) {
    options.drop_after_ms = options.overflow == KFIFO_DROP_OLDEST_AFTER ? DEADLINE_MS : 0;
    current.options = options;
    test("the creator killed", sweep, try_creator_death);
    test("an end killed", sweep_operations, try_death);
    if (options.kind != KFIFO_SLOTS) continue;
    test("an end stopped and resumed", sweep_operations, try_stop_and_resume);
    test("an end stopped and killed", sweep_operations, try_stop_and_death);
  }
}

static void test_fates(struct kfifo_options options, uint32_t holds,
                       void (*how)(bool (*)(struct trial *)), bool (*try)(struct trial *)) {
  static const char *titles[FATES] = {"an end killed", "an end stopped and resumed",
                                      "an end stopped and killed"};
  current.options = options;
  current.holds = holds;
  test("the creator killed", sweep, try_creator_death);
  for (current.fate = 0; current.fate < FATES; current.fate++) test(titles[current.fate], how, try);
}

/* Large enough for a writer to free one record more than it needs. */
static void test_broadcasts(void) {
  struct kfifo_options options = {.kind = KFIFO_BROADCAST, .capacity = 1024};
  uint32_t holds = options.capacity / (sizeof(struct message) + 4);
  kfifo_overflow last = current.is_long ? KFIFO_DROP_OLDEST_AFTER : KFIFO_DROP_OLDEST;
  for (options.overflow = 0; options.overflow <= last; options.overflow++) {
    /* A delay that never passes: the writers keep the readers' clocks, and lap nobody. */
    options.drop_after_ms = options.overflow == KFIFO_DROP_OLDEST_AFTER ? 10000 * DEADLINE_S : 0;
    for (int many = 0; many < 2; many++) {
      options.many_writers = many;
      test_fates(options, holds, sweep_broadcast, try_broadcast);
    }
  }
}

static void test_bells(struct kfifo_options options) {
  static const char *ringers[FATES] = {"a bell's ringer killed",
                                       "a bell's ringer stopped and resumed",
                                       "a bell's ringer stopped, resumed and killed"};
  current.options = options;
  for (current.fate = 0; current.fate < FATES; current.fate++)
    test(ringers[current.fate], sweep_bells, try_ringer);
  current.fate = KILLED;
  test("a bell's owner killed", sweep_bells, try_bell_owner);
  test("a bell's owner killed before an unlink", sweep_bells, try_bell_owner_and_unlink);
  test("a bell's unlinker killed", sweep_bells, try_unlinker);
  current.fate = STOPPED_AND_RESUMED;
  test("a bell's owner stopped during an unlink", sweep_bells, try_bell_owner_and_unlink);
}

static void test_glance(struct kfifo_options options, uint32_t holds) {
  current.options = options;
  current.holds = holds;
  test("an onlooker stopped and resumed", sweep_glances, try_glance);
}

static void test_glances(void) {
  uint32_t size = sizeof(struct message);
  struct kfifo_options sized = {.kind = KFIFO_SLOTS, .capacity = 4, .element_size = size};
  test_glance(sized, sized.capacity);
  sized.kind = KFIFO_LEASED_SLOTS;
  test_glance(sized, sized.capacity);
  sized.kind = KFIFO_ELEMENTS;
  for (sized.overflow = 0; sized.overflow <= KFIFO_DROP_OLDEST; sized.overflow++) {
    test_glance(sized, sized.capacity);
    struct kfifo_options ring = {
        .kind = KFIFO_RECORDS, .capacity = 128, .overflow = sized.overflow};
    test_glance(ring, ring.capacity / (size + 4));
    ring.kind = KFIFO_BROADCAST;
    test_glance(ring, ring.capacity / (size + 4));
  }
}

int main(int argc, char **argv) {
  REQUIRE(argc == 4 || argc == 5);
  if (argc == 5) only = argv[4];
  setvbuf(stdout, NULL, _IOLBF, 0);
  current.place.directory = argv[1];
  srand((unsigned)strtoul(argv[2], NULL, 10));
  current.is_long = strcmp(argv[3], "long") == 0;

  uint32_t size = sizeof(struct message);
  struct kfifo_options leases = {.kind = KFIFO_LEASED_SLOTS, .capacity = 7, .element_size = size};
  test_fates(leases, leases.capacity, sweep_leases, try_leases);
  test_broadcasts();
  test_glances();
  test_bells((struct kfifo_options){.kind = KFIFO_RECORDS, .capacity = 128});
  test_bells(
      (struct kfifo_options){.kind = KFIFO_BROADCAST, .capacity = 128, .many_writers = true});
  test_bells((struct kfifo_options){.kind = KFIFO_SLOTS, .capacity = 5, .element_size = size});
  for (int many = 0; many < 4; many += current.is_long ? 1 : 3) {
    struct kfifo_options ring = {.kind = KFIFO_RECORDS, .capacity = 128};
    ring.many_writers = many & 1;
    ring.many_readers = many & 2;
    test_queue(ring, ring.capacity / (size + 4));
    ring.kind = KFIFO_ELEMENTS;
    ring.element_size = size;
    test_queue(ring, ring.capacity = 8);
  }
  struct kfifo_options blocks = {.kind = KFIFO_SLOTS, .capacity = 5, .element_size = size};
  blocks.spare_slots = 3;
  test_queue(blocks, blocks.capacity);
  blocks.kind = KFIFO_BLOCKS;
  blocks.spare_slots = 0;
  current.options = blocks;
  test("the creator killed", sweep, try_creator_death);
  test("alloc and free killed", sweep, try_pool_death);

  while (running > 0) await_one();
  printf("%d passed, %d failed\n", passed, failed);
  return failed > 0 || passed == 0;
}
