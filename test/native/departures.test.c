/* Peers that come and go: which departures fail a wait, and a name that leads elsewhere. */
#ifndef _WIN32
#define _POSIX_C_SOURCE 200809L
#include <unistd.h>
#else
#include <process.h>
#define getpid _getpid
#endif

#include "race.h"

#include "../../native/queue/liveness/seats.h"

/* Longer than the second for which a deserted end carries on. */
enum { PAST_GRACE_MS = 1300 };

static const kfifo_kind kinds[] = {KFIFO_ELEMENTS, KFIFO_RECORDS, KFIFO_SLOTS, KFIFO_LINKED};

static kfifo_queue *queue;
static kfifo_end *waiter, *peer;
static struct message message;
static uint32_t length;

static kfifo_status put(kfifo_end *writer) {
  return kfifo_end_put(writer, &message, sizeof message, 0);
}

static kfifo_status get(kfifo_end *reader) {
  return kfifo_end_get(reader, &message, sizeof message, 0, &length);
}

/* A wait that only the other side could end, with its look at the peers due at once. */
static kfifo_status wait_on_peer(kfifo_end *end) {
  end->next_probe = 0;
  return end->side == KFIFO_WRITER ? kfifo_end_flush(end, 0) : kfifo_end_ready(end, 1, 0);
}

static void attach_peer(kfifo_end **end) {
  OK(kfifo_queue_attach(queue, waiter->side == KFIFO_WRITER ? KFIFO_READER : KFIFO_WRITER, end));
}

static void set_up(struct kfifo_options options, kfifo_side side, kfifo_peer_rule rule) {
  CONTEXT("kind %d, side %d, rule %d", (int)options.kind, (int)side, (int)rule);
  OK(kfifo_queue_create(&options, NULL, &queue));
  OK(kfifo_queue_attach(queue, side, &waiter));
  OK(kfifo_end_fail_when_peer(waiter, rule));
  if (side == KFIFO_WRITER) OK(put(waiter));
}

static void hears_once(void (*depart)(kfifo_end *), kfifo_status expected) {
  for (int round = 0; round < 2; round++) {
    STEP(attach_peer(&peer));
    EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
    depart(peer);
    EQUAL(wait_on_peer(waiter), expected);
    EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
  }
}

static void each_rule_hears_of_its_departures_once(void) {
  static const struct {
    kfifo_peer_rule rule;
    kfifo_status close, death;
  } rules[] = {{KFIFO_PEER_DIES, KFIFO_TIMEOUT, KFIFO_PEER_DIED},
               {KFIFO_PEER_LEAVES, KFIFO_PEER_LEFT, KFIFO_PEER_DIED},
               {KFIFO_PEER_NEVER, KFIFO_TIMEOUT, KFIFO_TIMEOUT}};
  for (int i = 0; i < 4 * 2 * 3; i++) {
    STEP(set_up(holding(kinds[i % 4], 2), (kfifo_side)(i / 4 % 2), rules[i / 8].rule));
    EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
    STEP(hears_once(kfifo_end_close, rules[i / 8].close));
    STEP(hears_once(kfifo_end_abandon, rules[i / 8].death));
    kfifo_queue_close(queue);
  }
}

static void an_unknown_rule_is_refused_and_changes_nothing(void) {
  STEP(set_up(holding(KFIFO_RECORDS, 2), KFIFO_READER, KFIFO_PEER_LEAVES));
  EQUAL(kfifo_end_fail_when_peer(waiter, (kfifo_peer_rule)3), KFIFO_INVALID);
  STEP(hears_once(kfifo_end_close, KFIFO_PEER_LEFT));
  kfifo_queue_close(queue);
}

static void only_the_last_to_leave_counts_and_its_messages_come_first(void) {
  for (int i = 0; i < 4; i++) {
    kfifo_end *last;
    STEP(set_up(with_many(holding(kinds[i], 2)), KFIFO_READER, KFIFO_PEER_LEAVES));
    STEP(attach_peer(&last));
    STEP(attach_peer(&peer));
    kfifo_end_close(peer);
    EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
    OK(put(last));
    kfifo_end_close(last);
    OK(kfifo_end_receive(waiter, &message, sizeof message, &length, 0));
    EQUAL(kfifo_end_receive(waiter, &message, sizeof message, &length, DEADLINE_MS),
          KFIFO_PEER_LEFT);
    kfifo_queue_close(queue);
  }
}

static void a_successor_is_not_told_what_its_side_has_heard(void) {
  STEP(set_up(holding(KFIFO_RECORDS, 2), KFIFO_READER, KFIFO_PEER_LEAVES));
  STEP(hears_once(kfifo_end_close, KFIFO_PEER_LEFT));
  kfifo_end_close(waiter);
  OK(kfifo_queue_attach(queue, KFIFO_READER, &waiter));
  OK(kfifo_end_fail_when_peer(waiter, KFIFO_PEER_LEAVES));
  EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
  kfifo_queue_close(queue);
}

static void a_reopen_or_a_reset_forgets_the_writer_that_ended_the_stream(void) {
  for (int i = 0; i < 4; i++) {
    STEP(set_up(holding(KFIFO_RECORDS, 2), KFIFO_READER, KFIFO_PEER_LEAVES));
    STEP(attach_peer(&peer));
    OK(kfifo_end_finish(peer));
    (i % 2 ? kfifo_end_abandon : kfifo_end_close)(peer);
    EQUAL(wait_on_peer(waiter), KFIFO_ENDED);
    OK((i / 2 ? kfifo_queue_reset : kfifo_queue_reopen)(queue));
    EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
    kfifo_queue_close(queue);
  }
}

static void reopening_an_open_stream_hides_no_death(void) {
  STEP(set_up(holding(KFIFO_RECORDS, 2), KFIFO_READER, KFIFO_PEER_DIES));
  STEP(attach_peer(&peer));
  kfifo_end_abandon(peer);
  OK(kfifo_queue_reopen(queue));
  EQUAL(wait_on_peer(waiter), KFIFO_PEER_DIED);
  kfifo_queue_close(queue);
}

static void a_reset_is_no_departure_though_it_borrows_a_reader(void) {
  STEP(set_up(holding(KFIFO_RECORDS, 2), KFIFO_WRITER, KFIFO_PEER_LEAVES));
  OK(kfifo_queue_reset(queue));
  OK(put(waiter));
  EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);
  kfifo_queue_close(queue);
}

static void a_writer_that_may_drop_misses_its_reader_only_in_a_flush(void) {
  struct kfifo_options options = holding(KFIFO_RECORDS, 1);
  options.overflow = KFIFO_DROP_OLDEST_AFTER;
  options.drop_after_ms = 100 * DEADLINE_MS;
  STEP(set_up(options, KFIFO_WRITER, KFIFO_PEER_DIES));
  STEP(attach_peer(&peer));
  kfifo_end_abandon(peer);
  EQUAL(kfifo_end_ready(waiter, sizeof message, 0), KFIFO_TIMEOUT);
  EQUAL(wait_on_peer(waiter), KFIFO_PEER_DIED);
  kfifo_queue_close(queue);
}

static void the_statuses_have_names(void) {
  EQUAL(strcmp(kfifo_status_name(KFIFO_PEER_LEFT), "peer left"), 0);
  EQUAL(strcmp(kfifo_status_name(KFIFO_REPLACED), "replaced"), 0);
}

enum fate { KEPT, UNLINKED, REPLACED };

struct named {
  kfifo_queue *queue;
  kfifo_end *writer, *reader;
};

static void check_unlinked(kfifo_queue *looked_at, bool expected) {
  struct kfifo_stats stats;
  OK(kfifo_queue_stats(looked_at, &stats));
  EQUAL(stats.unlinked, expected);
}

static const struct kfifo_place *place_of(int number) {
  static char name[64];
  static const struct kfifo_place place = {.name = name};
  snprintf(name, sizeof name, "kfifo-departures-%d-%d", (int)getpid(), number);
  return &place;
}

/* A queue with both ends and one message, whose name then meets its fate. */
static void name_one(int number, kfifo_kind kind, enum fate fate, struct named *named) {
  const struct kfifo_options options = holding(kind, 4);
  kfifo_queue *successor;
  OK(kfifo_queue_create(&options, place_of(number), &named->queue));
  OK(kfifo_queue_attach(named->queue, KFIFO_WRITER, &named->writer));
  OK(kfifo_queue_attach(named->queue, KFIFO_READER, &named->reader));
  OK(put(named->writer));
  if (fate != KEPT) OK(kfifo_queue_unlink(place_of(number)));
  if (fate == REPLACED) {
    OK(kfifo_queue_create(&options, place_of(number), &successor));
    check_unlinked(successor, false);
    kfifo_queue_close(successor);
  }
  check_unlinked(named->queue, fate != KEPT);
}

static void check_deserted(const struct named *without_reader, const struct named *without_writer) {
  kfifo_end *writer = without_reader->writer, *reader = without_writer->reader, *late;
  struct kfifo_region region;
  EQUAL(kfifo_end_flush(writer, DEADLINE_MS), KFIFO_REPLACED);
  EQUAL(put(writer), KFIFO_REPLACED);
  EQUAL(kfifo_end_ready(writer, 1, 0), KFIFO_REPLACED);
  if (writer->kind->features & KFIFO_CAN_RESERVE)
    EQUAL(kfifo_end_reserve(writer, 1, 0, &region), KFIFO_REPLACED);
  OK(kfifo_queue_attach(without_reader->queue, KFIFO_READER, &late));
  OK(put(writer));

  OK(kfifo_end_ready(reader, 2, DEADLINE_MS));
  OK(get(reader));
  EQUAL(get(reader), KFIFO_REPLACED);
  EQUAL(kfifo_end_ready(reader, 1, 0), KFIFO_REPLACED);
}

enum { KEPT_ALONE, UNLINKED_ALONE, TOGETHER, FINISHED, DESERTED, NAMES = DESERTED + 2 * 3 };

/* All in one test, so that they share the one long wait. */
static void check_names(struct named *all) {
  for (int i = 0; i < NAMES; i++) {
    enum fate fate = i == KEPT_ALONE ? KEPT : i == UNLINKED_ALONE ? UNLINKED : REPLACED;
    CONTEXT("name %d", i);
    STEP(name_one(i, kinds[i / 2 % 3], fate, &all[i]));
    if (i == FINISHED) OK(kfifo_end_finish(all[i].writer));
    if (i == TOGETHER) continue;
    kfifo_end_close(i >= FINISHED && i % 2 ? all[i].writer : all[i].reader);
  }
  EQUAL(kfifo_end_flush(all[UNLINKED_ALONE].writer, PAST_GRACE_MS), KFIFO_TIMEOUT);
  for (int i = KEPT_ALONE; i <= TOGETHER; i++) OK(put(all[i].writer));
  OK(get(all[FINISHED].reader));
  EQUAL(get(all[FINISHED].reader), KFIFO_ENDED);
  for (int i = DESERTED; i < NAMES; i += 2) {
    CONTEXT("names %d and %d", i, i + 1);
    STEP(check_deserted(&all[i], &all[i + 1]));
  }
}

static void an_end_fails_only_when_its_name_is_taken_and_its_peers_are_gone(void) {
  struct named all[NAMES] = {{0}};
  check_names(all);
  for (int i = 0; i < NAMES; i++) {
    kfifo_queue_close(all[i].queue);
    kfifo_queue_unlink(place_of(i));
  }
}

/* Leaves what a killed process would: a live seat that nobody holds, and nobody has looked at. */
static void kill_unnoticed(kfifo_end *end) {
  _Atomic uint32_t *last_change = &queue->header->sides[end->side].last_change;
  uint32_t token = end->token, change = *last_change;
  kfifo_end_close(end);
  queue->header->seats[kfifo_token_seat(token)] = token;
  *last_change = change;
}

static void a_close_or_a_reopen_settles_the_deaths_before_it(void) {
  const struct kfifo_options options = with_many(holding(KFIFO_RECORDS, 2));
  kfifo_end *victim;
  OK(kfifo_queue_create(&options, place_of(0), &queue));
  OK(kfifo_queue_unlink(place_of(0)));
  OK(kfifo_queue_attach(queue, KFIFO_READER, &waiter));
  STEP(attach_peer(&peer));
  STEP(attach_peer(&victim));
  kill_unnoticed(victim);
  kfifo_end_close(peer);
  EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);

  STEP(attach_peer(&victim));
  OK(kfifo_end_finish(victim));
  kill_unnoticed(victim);
  OK(kfifo_queue_reopen(queue));
  EQUAL(wait_on_peer(waiter), KFIFO_TIMEOUT);

  STEP(attach_peer(&victim));
  kill_unnoticed(victim);
  EQUAL(wait_on_peer(waiter), KFIFO_PEER_DIED);
  kfifo_queue_close(queue);
}

static void a_queue_without_a_name_is_never_unlinked(void) {
  STEP(set_up(holding(KFIFO_RECORDS, 2), KFIFO_READER, KFIFO_PEER_DIES));
  check_unlinked(queue, false);
  kfifo_queue_close(queue);
}

int main(void) {
  RUN(each_rule_hears_of_its_departures_once);
  RUN(an_unknown_rule_is_refused_and_changes_nothing);
  RUN(only_the_last_to_leave_counts_and_its_messages_come_first);
  RUN(a_successor_is_not_told_what_its_side_has_heard);
  RUN(a_reopen_or_a_reset_forgets_the_writer_that_ended_the_stream);
  RUN(reopening_an_open_stream_hides_no_death);
  RUN(a_reset_is_no_departure_though_it_borrows_a_reader);
  RUN(a_writer_that_may_drop_misses_its_reader_only_in_a_flush);
  RUN(the_statuses_have_names);
  RUN(an_end_fails_only_when_its_name_is_taken_and_its_peers_are_gone);
  RUN(a_close_or_a_reopen_settles_the_deaths_before_it);
  RUN(a_queue_without_a_name_is_never_unlinked);
  return summary();
}
