#include "replacement.h"

#include "seats.h"

enum {
  /* Time for a peer that has the old queue open to attach an end, or to replace one. */
  GRACE_MS = 1000,
  CHECK_MS = 500,
  CHECK_WHEN_TAKEN_MS = 50,
  /* Longer than a sleep, so that a waiting end finds its peer again first. */
  CHECK_AFTER_PEER_MS = 200
};

static kfifo_status look(kfifo_end *end, uint64_t now) {
  uint64_t age = 0;
  bool taken = kfifo_os_follow_name(end->queue->mapping.file, &age) == KFIFO_NAME_TAKEN;
  bool deserted = taken && kfifo_seats_count(end->queue, !end->side) == 0;
  if (!deserted) {
    end->deserted_since = now;
  } else if (!end->deserted && age < now - end->deserted_since) {
    /* Counts from when the new file appeared, so an idle end need not wait out the grace again. */
    end->deserted_since = now - age;
  }
  end->deserted = deserted;
  if (now - end->deserted_since >= GRACE_MS) return KFIFO_REPLACED;
  end->next_name_check = now + (taken ? CHECK_WHEN_TAKEN_MS : CHECK_MS);
  return KFIFO_OK;
}

void kfifo_note_live_peer(kfifo_end *end) {
  if (!end->named) return;
  uint64_t now = kfifo_os_coarse_ms(), next = now + CHECK_AFTER_PEER_MS;
  end->deserted = false;
  end->deserted_since = now;
  if (end->next_name_check < next) end->next_name_check = next;
}

kfifo_status kfifo_end_check_name(kfifo_end *end) {
  uint64_t now = kfifo_os_coarse_ms();
  return end->named && now >= end->next_name_check ? look(end, now) : KFIFO_OK;
}
