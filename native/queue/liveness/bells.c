#include "bells.h"

#include "../../os/bells.h"
#include "roster.h"
#include "seats.h"

static _Atomic uint32_t *edition_of(kfifo_queue *queue, uint32_t seat) {
  return &atomic_load(&queue->roster)->entries[seat].bell;
}

static struct kfifo_os_bell bell_of(kfifo_queue *queue, uint32_t seat) {
  return (struct kfifo_os_bell){seat, atomic_load(edition_of(queue, seat))};
}

/* Its owner finds the edition changed before its next sleep. A later bell of the seat stays. */
static void disown(kfifo_queue *queue, struct kfifo_os_bell bell) {
  atomic_compare_exchange_strong(edition_of(queue, bell.seat), &bell.edition, 0);
}

/* A file that this user may not remove stays on record, for the seat's next end or for an unlink.
 */
static void take_down(kfifo_queue *queue, struct kfifo_os_bell bell) {
  if (bell.edition && kfifo_os_bell_remove(queue->mapping.file, bell)) disown(queue, bell);
}

/* A waker may have disowned an end's own bell, and not have been able to remove its file. */
static void remove_disowned(kfifo_queue *queue, uint32_t token) {
  kfifo_os_bell_remove(queue->mapping.file, (struct kfifo_os_bell){kfifo_token_seat(token), token});
}

/*
 * A queue object keeps each bell open that it has rung, as `edition << 32 | fd`. A thread takes the
 * descriptor out while it uses it, so no other can close it and have its number reused meanwhile.
 */
static void close_kept(uint64_t kept) {
  if (kept) kfifo_os_bell_close((int)(uint32_t)kept);
}

static int borrow(kfifo_queue *queue, struct kfifo_os_bell bell) {
  if (bell.edition == 0) return -1;
  uint64_t kept = atomic_exchange(&queue->open_bells[bell.seat], 0);
  if (kept >> 32 == bell.edition) return (int)(uint32_t)kept;
  close_kept(kept);
  return kfifo_os_bell_open(queue->mapping.file, bell);
}

static void keep(kfifo_queue *queue, struct kfifo_os_bell bell, int fd) {
  uint64_t kept = (uint64_t)bell.edition << 32 | (uint32_t)fd;
  close_kept(atomic_exchange(&queue->open_bells[bell.seat], kept));
}

static void ring(kfifo_queue *queue, struct kfifo_os_bell bell) {
  int fd = borrow(queue, bell);
  if (fd >= 0) {
    kfifo_os_bell_ring(fd);
    keep(queue, bell, fd);
  } else if (bell.edition) {
    /* Out of descriptors, say. Else every later wake by this process would be late too. */
    kfifo_os_bell_remove(queue->mapping.file, bell);
    disown(queue, bell);
  }
}

/*
 * [bell] The event's word has changed before these loads, and kfifo_end_listen sets its bit before
 * it loads that word: at least one of the two sees the other.
 */
void kfifo_bells_ring(kfifo_queue *queue, uint32_t event) {
  struct kfifo_roster *roster = atomic_load(&queue->roster);
  bool readers = event == KFIFO_EVENT_DATA || event == KFIFO_EVENT_READER_LOCK;
  for (uint32_t word = 0; roster && word < KFIFO_MAX_ENDS / 32; word++) {
    _Atomic uint32_t *asleep = &roster->asleep[event][word];
    uint32_t bits = atomic_load(asleep) ? atomic_exchange(asleep, 0) : 0;
    for (uint32_t seat = readers * KFIFO_MAX_ENDS + 32 * word; bits; bits >>= 1, seat++) {
      if (bits & 1) ring(queue, bell_of(queue, seat));
    }
  }
}

/* Opens the seat's bell, or hangs one whose edition is the token of `end`. */
static int obtain(kfifo_end *end, uint32_t seat, struct kfifo_os_bell *bell) {
  kfifo_queue *queue = end->queue;
  uint64_t age;
  int fd = borrow(queue, *bell = bell_of(queue, seat));
  if (fd >= 0) return fd;
  take_down(queue, *bell);
  /* On record before it exists, so that no death leaves a file that nobody knows of. */
  atomic_store(edition_of(queue, seat), bell->edition = end->token);
  fd = kfifo_os_bell_hang(queue->mapping.file, *bell);
  /* Either an unlink sees the edition, or this sees the name gone. */
  if (fd >= 0 && kfifo_os_follow_name(queue->mapping.file, &age) == KFIFO_NAME_OURS) return fd;
  if (fd >= 0) kfifo_os_bell_close(fd);
  take_down(queue, *bell);
  return -1;
}

int kfifo_end_open_bell(kfifo_end *end) {
  struct kfifo_os_bell bell;
  /* A second bell would have the same edition, and wakers would go on ringing the first. */
  if (!atomic_load(&end->queue->roster) || end->bell) return -1;
  int fd = obtain(end, kfifo_token_seat(end->token), &bell);
  if (fd < 0) return -1;
  end->bell = bell.edition;
  if (!end->holds_bells) return fd;
  /* This queue object may have to ring it too, and could not open it again. */
  keep(end->queue, bell, fd);
  return kfifo_os_bell_copy(fd);
}

/* The first seat of each side, which is the one that a side's only end takes. */
static const uint32_t PAIR[] = {0, KFIFO_MAX_ENDS};

void kfifo_end_hold_bells(kfifo_end *end) {
  struct kfifo_roster *roster = atomic_load(&end->queue->roster);
  for (int side = 0; roster && side < 2; side++) {
    struct kfifo_os_bell bell;
    int fd = obtain(end, PAIR[side], &bell);
    if (fd >= 0) keep(end->queue, bell, fd);
    end->holds_bells = true;
    atomic_store(&roster->are_held, 1);
  }
}

/* A peer that knows no bells does not remove them with the queue's name. */
static void remove_held_files(kfifo_end *end) {
  for (int side = 0; end->holds_bells && side < 2; side++)
    kfifo_os_bell_remove(end->queue->mapping.file, bell_of(end->queue, PAIR[side]));
  end->holds_bells = false;
}

bool kfifo_end_tidy_bells(kfifo_end *end) {
  uint64_t age;
  if (end->holds_bells && kfifo_os_follow_name(end->queue->mapping.file, &age) == KFIFO_NAME_OURS)
    return false;
  remove_held_files(end);
  return true;
}

static _Atomic uint32_t *asleep_word(kfifo_end *end, uint32_t event) {
  uint32_t index = kfifo_token_seat(end->token) % KFIFO_MAX_ENDS;
  return &atomic_load(&end->queue->roster)->asleep[event][index / 32];
}

static uint32_t asleep_bit(const kfifo_end *end) {
  return 1u << kfifo_token_seat(end->token) % 32;
}

static bool has_bell(kfifo_end *end) {
  return end->bell && end->bell == bell_of(end->queue, kfifo_token_seat(end->token)).edition;
}

/* It changes whenever an end attaches, on either side. */
static uint64_t last_changes(const kfifo_end *end) {
  return (uint64_t)atomic_load(&end->header->sides[0].last_change) << 32 |
         atomic_load(&end->header->sides[1].last_change);
}

kfifo_status kfifo_end_listen(kfifo_end *end, uint32_t event, uint32_t expected) {
  uint64_t changes = last_changes(end);
  bool all_ring = (end->all_rang && changes == end->changes_seen) ||
                  kfifo_roster_is_complete(end->queue, !end->side);
  end->all_rang = all_ring;
  end->changes_seen = changes;
  if (!all_ring || !has_bell(end)) {
    kfifo_end_stop_listening(end);
    return all_ring ? KFIFO_NOT_FOUND : KFIFO_UNSUPPORTED;
  }
  end->listens_to |= 1u << event;
  /* [bell] */
  atomic_fetch_or(asleep_word(end, event), asleep_bit(end));
  return atomic_load(&end->header->events[event]) == expected ? KFIFO_OK : KFIFO_BUSY;
}

bool kfifo_bells_would_miss(kfifo_end *end, uint32_t event) {
  if (!(end->listens_to >> event & 1)) return false;
  return !(atomic_load(asleep_word(end, event)) & asleep_bit(end)) || !has_bell(end) ||
         last_changes(end) != end->changes_seen;
}

void kfifo_end_stop_listening(kfifo_end *end) {
  for (uint32_t event = 0; end->listens_to; end->listens_to >>= 1, event++) {
    if ((end->listens_to & 1) && (atomic_load(asleep_word(end, event)) & asleep_bit(end)))
      atomic_fetch_and(asleep_word(end, event), ~asleep_bit(end));
  }
}

/* The seat's last end may have died asleep. */
void kfifo_bells_arrive(kfifo_end *end) {
  if (!atomic_load(&end->queue->roster)) return;
  end->listens_to = end->side == KFIFO_READER
                        ? 1u << KFIFO_EVENT_DATA | 1u << KFIFO_EVENT_READER_LOCK
                        : 1u << KFIFO_EVENT_ROOM | 1u << KFIFO_EVENT_WRITER_LOCK;
  kfifo_end_stop_listening(end);
}

void kfifo_bells_leave(kfifo_end *end) {
  if (!atomic_load(&end->queue->roster)) return;
  struct kfifo_os_bell bell = bell_of(end->queue, kfifo_token_seat(end->token));
  kfifo_end_stop_listening(end);
  remove_held_files(end);
  take_down(end->queue, bell);
  if (end->bell) remove_disowned(end->queue, end->token);
}

void kfifo_bells_bury(kfifo_queue *queue, uint32_t token) {
  if (!kfifo_roster_find(queue)) return;
  struct kfifo_os_bell bell = bell_of(queue, kfifo_token_seat(token));
  if (!kfifo_seat_is_occupied(queue, token)) return;
  take_down(queue, bell);
  remove_disowned(queue, token);
}

/* Wakers could no longer open a bell, so its owner is rung, and moves to the futex. */
void kfifo_bells_unlink(kfifo_queue *queue) {
  struct kfifo_roster *roster = kfifo_roster_find(queue);
  for (uint32_t seat = 0; roster && seat < KFIFO_SEATS; seat++) {
    struct kfifo_os_bell bell = bell_of(queue, seat);
    uint32_t token = atomic_load(&roster->entries[seat].token);
    if (bell.edition == 0 && token) remove_disowned(queue, token);
    if (bell.edition == 0) continue;
    if (atomic_load(&roster->are_held)) {
      kfifo_os_bell_remove(queue->mapping.file, bell);
      continue;
    }
    int fd = borrow(queue, bell);
    take_down(queue, bell);
    if (fd < 0) continue;
    kfifo_os_bell_ring(fd);
    kfifo_os_bell_close(fd);
  }
}

void kfifo_bells_close(kfifo_queue *queue) {
  for (uint32_t seat = 0; seat < KFIFO_SEATS; seat++)
    close_kept(atomic_load(&queue->open_bells[seat]));
}
