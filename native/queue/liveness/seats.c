#include "seats.h"

#include "../../os/seat_notes.h"
#include "bells.h"
#include "roster.h"

enum { GENERATION = 1 << 10 };

static uint32_t first_seat(kfifo_side side) {
  return (uint32_t)side * KFIFO_MAX_ENDS;
}

static bool is_live(uint32_t word, uint32_t seat) {
  return kfifo_token_state(word) == KFIFO_SEAT_LIVE && kfifo_token_seat(word) == seat;
}

/* Without a file, ends are threads of this process, and their host reports their deaths. */
static bool has_holder(kfifo_queue *queue, uint32_t token) {
  kfifo_os_file *file = queue->mapping.file;
  uint32_t seat = kfifo_token_seat(token);
  if (!file || atomic_load(&queue->ends[seat]) || kfifo_os_seat_is_locked(file, seat)) return true;
  return kfifo_os_lock_may_be_lost(file, seat, token);
}

/*
 * Several callers may record the same death, and any may be killed halfway. So the death is stored
 * before the seat is freed, and storing it twice changes nothing. `last_change` is loaded while the
 * seat is still occupied, so that a slow caller cannot overwrite what a later end has stored there.
 */
static void record_death(kfifo_queue *queue, uint32_t token) {
  uint32_t seat = kfifo_token_seat(token);
  struct kfifo_side_state *side = &queue->header->sides[seat / KFIFO_MAX_ENDS];
  uint32_t change = atomic_load(&side->last_change);
  if (!kfifo_seat_is_occupied(queue, token)) return;
  /* Two deaths that overwrote each other in turn would each be reported more than once. */
  if (kfifo_token_state(change) != KFIFO_SEAT_DEAD) {
    atomic_compare_exchange_strong(&side->last_change, &change,
                                   kfifo_token_as(token, KFIFO_SEAT_DEAD));
  }
  kfifo_bells_bury(queue, token);
  /* In a slot queue the seat stays dead until kfifo_reclaim has seen to its blocks. */
  atomic_compare_exchange_strong(
      &queue->header->seats[seat], &token,
      kfifo_token_as(token, queue->claims ? KFIFO_SEAT_DEAD : KFIFO_SEAT_FREE));
}

bool kfifo_seat_seems_alive(kfifo_queue *queue, uint32_t token) {
  return kfifo_seat_is_occupied(queue, token) && has_holder(queue, token);
}

bool kfifo_seat_is_alive(kfifo_queue *queue, uint32_t token) {
  if (!kfifo_seat_is_occupied(queue, token)) return false;
  if (has_holder(queue, token)) return true;
  record_death(queue, token);
  return false;
}

uint32_t kfifo_seats_sweep(kfifo_queue *queue, kfifo_side side) {
  uint32_t living = 0;
  for (uint32_t seat = first_seat(side); seat < first_seat(side) + KFIFO_MAX_ENDS; seat++) {
    uint32_t word = atomic_load(&queue->header->seats[seat]);
    living += is_live(word, seat) && kfifo_seat_is_alive(queue, word);
  }
  return living;
}

uint32_t kfifo_seats_count(kfifo_queue *queue, kfifo_side side) {
  uint32_t living = 0;
  for (uint32_t seat = first_seat(side); seat < first_seat(side) + KFIFO_MAX_ENDS; seat++) {
    uint32_t word = atomic_load(&queue->header->seats[seat]);
    living += is_live(word, seat) && has_holder(queue, word);
  }
  return living;
}

kfifo_status kfifo_seats_open(kfifo_queue *queue) {
  kfifo_os_file *file = queue->mapping.file;
  kfifo_os_place_notes(file, kfifo_roster_offset(&queue->plan) + sizeof(struct kfifo_roster));
  for (uint32_t seat = 0; kfifo_os_is_alone(file) && seat < KFIFO_SEATS; seat++) {
    uint32_t word = atomic_load(&queue->header->seats[seat]);
    if (is_live(word, seat)) kfifo_os_vacate_seat(file, seat, word);
  }
  return kfifo_os_admit_others(file);
}

static void let_go(kfifo_queue *queue, uint32_t seat) {
  if (queue->mapping.file) kfifo_os_unlock_seat(queue->mapping.file, seat);
  atomic_store(&queue->ends[seat], NULL);
}

static kfifo_status try_seat(kfifo_end *end, uint32_t seat, bool even_dead) {
  kfifo_queue *queue = end->queue;
  uint32_t word = atomic_load(&queue->header->seats[seat]);
  kfifo_end *nobody = NULL;
  if (is_live(word, seat) || (kfifo_token_state(word) == KFIFO_SEAT_DEAD && !even_dead))
    return KFIFO_BUSY;
  if (!atomic_compare_exchange_strong(&queue->ends[seat], &nobody, end)) return KFIFO_BUSY;

  kfifo_status status =
      queue->mapping.file ? kfifo_os_lock_seat(queue->mapping.file, seat) : KFIFO_OK;
  end->token = (word / GENERATION + 1) * GENERATION | seat << 2 | KFIFO_SEAT_LIVE;
  if (status == KFIFO_OK &&
      !atomic_compare_exchange_strong(&queue->header->seats[seat], &word, end->token)) {
    status = KFIFO_BUSY;
  }
  if (status != KFIFO_OK) {
    let_go(queue, seat);
  } else if (queue->mapping.file) {
    kfifo_os_note_seat(queue->mapping.file, seat, end->token);
  }
  return status;
}

kfifo_status kfifo_seat_take(kfifo_end *end) {
  uint32_t first = first_seat(end->side);
  /* A dead end's seat comes last: its new occupant gets only one try to recover its blocks. */
  for (uint32_t i = 0; i < 2 * KFIFO_MAX_ENDS; i++) {
    kfifo_status status = try_seat(end, first + i % KFIFO_MAX_ENDS, i >= KFIFO_MAX_ENDS);
    if (status != KFIFO_BUSY) return status;
  }
  return kfifo_fail(KFIFO_END_TAKEN, "%s already has %d %ss, which is the limit; close one",
                    end->queue->title, KFIFO_MAX_ENDS,
                    end->side == KFIFO_WRITER ? "writer" : "reader");
}

void kfifo_seat_leave(kfifo_end *end, bool died) {
  uint32_t seat = kfifo_token_seat(end->token);
  if (died) {
    record_death(end->queue, end->token);
  } else {
    atomic_store(&end->header->seats[seat], kfifo_token_as(end->token, KFIFO_SEAT_FREE));
  }
  let_go(end->queue, seat);
}
