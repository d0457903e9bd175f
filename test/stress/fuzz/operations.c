/* Every call on a queue, with what must hold of its answer whatever the memory holds. */
#include <fcntl.h>
#include <kfifo/fd.h>

#include "scene.h"

enum {
  MAX_BUFFER = 600,
  /* A verb that says no may still repair a lagging counter, so a few such rounds are fair. */
  FAIR_ROUNDS = 32
};

/* One step's choices. `buffer` has exactly `size` bytes. */
struct call {
  struct scene *scene;
  const struct kfifo_options *options;
  unsigned place, flags;
  kfifo_end *end;
  uint32_t count, size;
  uint8_t *buffer;
};

/* Damage must not pass for a failure of the system, or for a lack of memory. */
static kfifo_status checked(kfifo_status status) {
  REQUIRE(status <= KFIFO_PEER_DIED || status == KFIFO_PEER_LEFT || status == KFIFO_UNSUPPORTED);
  return status;
}

static bool is_writer(const struct call *call) {
  return call->place % 2 == KFIFO_WRITER;
}

static bool has_records(const struct kfifo_options *options) {
  return options->kind == KFIFO_RECORDS || options->kind == KFIFO_BROADCAST;
}

static uint64_t longest_message(const struct kfifo_options *options) {
  return has_records(options) ? options->capacity : options->element_size;
}

static void check_inside(const struct scene *scene, const uint8_t *start, size_t size) {
  const uint8_t *data = scene->memory + kfifo_queue_memory(scene->queue).data_offset;
  const uint8_t *limit = scene->memory + scene->size;
  REQUIRE(size == 0 || (start >= data && start <= limit && size <= (size_t)(limit - start)));
}

void attach(struct scene *scene, unsigned place) {
  checked(kfifo_queue_attach(scene->queue, place % 2, &scene->ends[place]));
}

/* A caller allocates `length` bytes after KFIFO_TOO_SMALL, so it too must be bounded. */
static kfifo_status check_length(const struct call *call, kfifo_status status, uint32_t length) {
  if (status == KFIFO_OK) REQUIRE(length <= call->size);
  if (status == KFIFO_TOO_SMALL) {
    REQUIRE(length > call->size && length <= longest_message(call->options));
  }
  return checked(status);
}

static kfifo_status move(const struct call *call, unsigned flags) {
  if (is_writer(call)) return checked(kfifo_end_put(call->end, call->buffer, call->size, flags));
  uint32_t length = 0;
  kfifo_status status = kfifo_end_get(call->end, call->buffer, call->size, flags, &length);
  if (call->options->kind == KFIFO_BROADCAST && status == KFIFO_BUSY) {
    REQUIRE(flags & KFIFO_NO_GAP);
    landmarks[STOPPED_AT_GAP]++;
  }
  return check_length(call, status, length);
}

static void move_one(const struct call *call) {
  move(call, call->flags);
}

static void move_many(const struct call *call) {
  uint32_t moved;
  if (is_writer(call)) {
    /* Zeros frame as empty records; the first length is the input's. */
    if (call->size > 0) call->buffer[0] = (uint8_t)call->count;
    unsigned flags = call->flags | (call->count % 2 ? KFIFO_WHOLE : 0);
    checked(kfifo_end_put_many(call->end, call->buffer, call->size, flags, &moved));
  } else {
    checked(kfifo_end_get_many(call->end, call->buffer, call->size, call->flags, &moved));
  }
  REQUIRE(moved <= call->size);
}

/* A caller allocates `size` bytes after KFIFO_TOO_SMALL. */
static void peek_many(const struct call *call) {
  uint32_t count, size;
  kfifo_status status = checked(kfifo_end_peek_many(call->end, call->buffer, call->size,
                                                    call->count, call->flags, &count, &size));
  if (status == KFIFO_TOO_SMALL) REQUIRE(size > call->size && size <= call->options->capacity);
  if (status != KFIFO_OK) return;
  REQUIRE(count <= call->count && size <= call->size);
  REQUIRE((uint64_t)count * call->options->length_bytes <= size);
}

static void move_waiting(const struct call *call) {
  int64_t timeout = call->count % 3;
  uint32_t length = 0;
  if (is_writer(call)) {
    checked(kfifo_end_send(call->end, call->buffer, call->size, timeout));
  } else {
    kfifo_status status = kfifo_end_receive(call->end, call->buffer, call->size, &length, timeout);
    check_length(call, status, length);
  }
}

static void move_by_descriptor(const struct call *call) {
  static int zeros = -1;
  if (zeros < 0) zeros = open("/dev/zero", O_RDWR);
  struct kfifo_fd port = {.fd = zeros};
  checked(
      (is_writer(call) ? kfifo_end_from_fd : kfifo_end_to_fd)(call->end, &port, call->count, NULL));
  kfifo_fd_free(&port);
}

static void hold(const struct call *call) {
  struct kfifo_region region;
  /* Only a ring of records is ever asked for its frames. */
  bool framed = has_records(call->options) && call->size % 2;
  checked((is_writer(call) ? kfifo_end_reserve : kfifo_end_acquire)(
      call->end, call->count, call->flags | (framed ? KFIFO_FRAMED : 0), &region));
  for (int i = 0; i < 2; i++) check_inside(call->scene, region.data[i], region.size[i]);
  bool in_slot = call->options->kind == KFIFO_SLOTS || call->options->kind == KFIFO_LEASED_SLOTS;
  REQUIRE(region.count <= (in_slot ? call->options->element_size : call->options->capacity));
}

static void let_go(const struct call *call) {
  checked((is_writer(call) ? kfifo_end_commit : kfifo_end_release)(call->end, call->count));
}

static void flush_or_skip(const struct call *call) {
  uint32_t skipped = 0;
  checked(is_writer(call) ? kfifo_end_flush(call->end, call->count % 200)
                          : kfifo_end_skip(call->end, call->count, call->flags, &skipped));
  REQUIRE(skipped <= call->count && skipped <= call->options->capacity);
}

static void finish_or_clear(const struct call *call) {
  checked(is_writer(call) ? kfifo_end_finish(call->end) : kfifo_end_clear(call->end, call->flags));
}

static void wait_whole(const struct call *call) {
  checked(kfifo_end_ready(call->end, call->count, call->size % 200));
}

static void wait_in_steps(const struct call *call) {
  kfifo_queue *queue = call->scene->queue;
  kfifo_goal goal = call->size % (KFIFO_GOAL_BATCH + 1);
  struct kfifo_sleep sleep;
  uint32_t mark;
  checked(kfifo_end_mark(call->end, &mark));
  checked(kfifo_end_spin(call->end, goal, call->count));
  if (is_writer(call)) kfifo_end_prefetch(call->end, call->size);
  if (checked(kfifo_end_arm(call->end, goal, call->count, &sleep)) != KFIFO_TIMEOUT) return;
  /* A sleep that returned at once every time would be a spin. */
  REQUIRE(sleep.event < KFIFO_EVENTS && sleep.limit_ms > 0 && sleep.limit_ms <= 250);
  REQUIRE(kfifo_queue_event(queue, sleep.event) == sleep.expected);
  kfifo_queue_wake_all(queue, sleep.event);
  if (call->flags & KFIFO_NO_WAIT) kfifo_end_disarm(call->end);
}

/* The loop of a send or a receive without a timeout: it must come to an answer, or to a sleep. */
static void retry_while_ready(const struct call *call) {
  uint32_t amount = is_writer(call) && call->options->kind != KFIFO_ELEMENTS ? call->size : 1;
  for (uint32_t rounds = 0;; rounds++) {
    kfifo_status ready = checked(kfifo_end_check(call->end, KFIFO_GOAL_READY, amount));
    if (ready != KFIFO_OK && ready != KFIFO_ENDED) return;
    kfifo_status status = move(call, KFIFO_NO_WAIT);
    if (status != KFIFO_EMPTY && status != KFIFO_FULL && status != KFIFO_BUSY) return;
    REQUIRE(rounds < FAIR_ROUNDS);
  }
}

/* A side on its own runs dry, or full: once by its copy of the other's counter, once by the real.
 */
static void exhaust(const struct call *call) {
  /* A broadcast's writer need never be full, so it writes a few messages, which may lap a reader.
   */
  bool endless = is_writer(call) && call->options->kind == KFIFO_BROADCAST;
  if (is_writer(call) && call->options->overflow != KFIFO_REJECT && !endless) return;
  for (uint64_t moved = 0; move(call, KFIFO_NO_WAIT) == KFIFO_OK; moved++) {
    if (endless && (moved >= call->count % 48 || moved == call->options->capacity)) return;
    REQUIRE(moved <= 2 * (uint64_t)call->options->capacity);
  }
}

static void choose_peer_rule(const struct call *call) {
  kfifo_peer_rule rule = call->count % 4;
  REQUIRE(kfifo_end_fail_when_peer(call->end, rule) ==
          (rule <= KFIFO_PEER_NEVER ? KFIFO_OK : KFIFO_INVALID));
}

static void depart(const struct call *call) {
  (call->count % 2 ? kfifo_end_abandon : kfifo_end_close)(call->end);
  call->scene->ends[call->place] = NULL;
}

static void look(const struct call *call) {
  struct kfifo_stats stats;
  if (checked(kfifo_queue_stats(call->scene->queue, &stats)) != KFIFO_OK) return;
  REQUIRE(stats.length <= stats.capacity && stats.available <= stats.capacity);
  REQUIRE(stats.writers <= KFIFO_MAX_ENDS && stats.readers <= KFIFO_MAX_ENDS);
  REQUIRE(!stats.unlinked);
}

static void look_at_readers(const struct call *call) {
  struct kfifo_reader_stats readers[KFIFO_MAX_ENDS];
  uint32_t count;
  if (checked(kfifo_queue_readers(call->scene->queue, readers, &count)) != KFIFO_OK) return;
  REQUIRE(count <= KFIFO_MAX_ENDS);
  for (uint32_t i = 0; i < count; i++) {
    REQUIRE(readers[i].leases <= call->options->capacity);
    landmarks[READER_LAGS] += readers[i].lag > 0;
    landmarks[READER_HOLDS] += readers[i].leases > 0;
  }
}

static void rewind_or_count_missed(const struct call *call) {
  struct kfifo_missed missed = {0};
  bool rewinds = call->count % 2;
  kfifo_status status =
      rewinds ? kfifo_end_rewind(call->end) : kfifo_end_missed(call->end, &missed);
  REQUIRE(status == (call->options->kind != KFIFO_BROADCAST ? KFIFO_UNSUPPORTED
                     : is_writer(call)                      ? KFIFO_INVALID
                                                            : KFIFO_OK));
  landmarks[REWOUND] += rewinds && status == KFIFO_OK;
  landmarks[MISSED] += missed.passed > 0;
}

static void lease(const struct call *call) {
  struct kfifo_lease *lease = &call->scene->leases[call->count % LEASES];
  bool waits = !(call->flags & KFIFO_NO_WAIT);
  bool in_place = call->flags & KFIFO_PEEK;
  uint8_t *to = in_place ? NULL : call->buffer;
  size_t room = in_place ? SIZE_MAX : call->size;
  uint32_t length = 0;
  kfifo_status status = waits
                            ? kfifo_end_lease(call->end, to, room, &length, lease, call->count % 3)
                            : kfifo_end_try_lease(call->end, to, room, &length, lease);
  if ((in_place ? checked(status) : check_length(call, status, length)) != KFIFO_OK) return;
  check_inside(call->scene, kfifo_end_lease_bytes(call->end, lease), length);
  REQUIRE(length <= call->options->element_size);
  landmarks[LEASED_WAITING] += waits;
  landmarks[REDELIVERED] += lease->deliveries == 2;
}

/* The lease may be over, another reader's, or made up. It can be settled at most once. */
static void settle(const struct call *call) {
  struct kfifo_lease lease = call->scene->leases[call->count % LEASES];
  bool done = !(call->flags & KFIFO_PEEK);
  if (call->flags & KFIFO_NO_GAP) lease.slot = call->count;
  if (checked((done ? kfifo_end_ack : kfifo_end_nack)(call->end, &lease)) != KFIFO_OK) return;
  REQUIRE(kfifo_end_ack(call->end, &lease) == KFIFO_INVALID);
  REQUIRE(kfifo_end_nack(call->end, &lease) == KFIFO_INVALID);
  landmarks[done ? ACKED : NACKED]++;
}

static void reset(const struct call *call) {
  checked(kfifo_queue_reset(call->scene->queue));
}

static void reopen(const struct call *call) {
  struct kfifo_stats stats;
  if (checked(kfifo_queue_reopen(call->scene->queue)) != KFIFO_OK) return;
  if (checked(kfifo_queue_level(call->scene->queue, call->end, &stats)) == KFIFO_OK)
    REQUIRE(!stats.ended);
}

static void allocate_blocks(const struct call *call) {
  kfifo_queue *pool = call->scene->queue;
  for (uint32_t taken = 0, index;
       taken <= call->count && checked(kfifo_pool_alloc(pool, &index)) == KFIFO_OK; taken++) {
    REQUIRE(taken < call->options->capacity);
    check_inside(call->scene, kfifo_pool_block(pool, index), call->options->element_size);
  }
}

static void free_block(const struct call *call) {
  checked(kfifo_pool_free(call->scene->queue, call->count));
}

static const struct {
  void (*run)(const struct call *call);
  bool needs_end;
} operations[] = {
    {move_one, true},
    {move_many, true},
    {peek_many, true},
    {move_waiting, true},
    {move_by_descriptor, true},
    {hold, true},
    {let_go, true},
    {flush_or_skip, true},
    {finish_or_clear, true},
    {wait_whole, true},
    {wait_in_steps, true},
    {retry_while_ready, true},
    {exhaust, true},
    {choose_peer_rule, true},
    {depart, true},
    {rewind_or_count_missed, true},
    {lease, true},
    {settle, true},
    {look, false},
    {look_at_readers, false},
    {reset, false},
    {reopen, false},
    {allocate_blocks, false},
    {free_block, false},
};

void operate(struct scene *scene) {
  struct call call = {.scene = scene, .options = kfifo_queue_options(scene->queue)};
  size_t which = take_byte(&scene->input) % (sizeof operations / sizeof *operations);
  uint8_t choice = take_byte(&scene->input);
  call.place = choice % ENDS;
  call.flags = choice / ENDS & (KFIFO_PEEK | KFIFO_NO_WAIT | KFIFO_NO_GAP);
  call.count = take_number(&scene->input);
  call.size =
      (choice & 0x80 ? take_number(&scene->input) : call.options->element_size) % MAX_BUFFER;
  if (operations[which].needs_end && !scene->ends[call.place]) attach(scene, call.place);
  call.end = scene->ends[call.place];
  if (operations[which].needs_end && !call.end) return;
  call.buffer = calloc(call.size, 1);
  operations[which].run(&call);
  free(call.buffer);
}
