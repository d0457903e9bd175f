/* The descriptor calls of typed fifos. */
#include <kfifo/typed.h>

#include "../../core/failure.h"
#include "descriptors.h"

struct owner {
  struct kfifo_base *base;
  struct kfifo_scatter list;
};

static kfifo_status take(struct kfifo_ring_access *access, uint32_t count,
                         struct kfifo_region *region) {
  struct owner *fifo = access->owner;
  const struct kfifo_segment *pieces = fifo->list.segments;
  KFIFO_TRY(access->side == KFIFO_WRITER ? kfifo_base_in_prepare(fifo->base, &fifo->list, count)
                                         : kfifo_base_out_prepare(fifo->base, &fifo->list, count));
  *region = (struct kfifo_region){
      {pieces[0].address, pieces[1].address}, {pieces[0].bytes, pieces[1].bytes}, fifo->list.count};
  return KFIFO_OK;
}

static kfifo_status finish(struct kfifo_ring_access *access, uint32_t count) {
  struct owner *fifo = access->owner;
  if (count == 0) return KFIFO_OK;
  if (access->side == KFIFO_WRITER) return kfifo_base_in_finish(fifo->base, &fifo->list, count);
  return kfifo_base_out_finish(fifo->base, &fifo->list,
                               access->ring->length_bytes ? fifo->list.count : count);
}

static kfifo_status room(struct kfifo_ring_access *access, uint32_t *count) {
  *count = kfifo_base_avail(((struct owner *)access->owner)->base);
  return KFIFO_OK;
}

static kfifo_status pass(struct kfifo_base *base, kfifo_side side, struct kfifo_fd *port,
                         size_t count, uint32_t *moved) {
  struct owner fifo = {.base = base};
  struct kfifo_ring_access access = {&base->ring, side, &fifo, take, finish, room, NULL};
  return kfifo_transfer(&access, port, count, moved);
}

kfifo_status kfifo_base_from_fd(struct kfifo_base *base, struct kfifo_fd *source, size_t count,
                                uint32_t *moved) {
  return pass(base, KFIFO_WRITER, source, count, moved);
}

kfifo_status kfifo_base_to_fd(struct kfifo_base *base, struct kfifo_fd *target, size_t count,
                              uint32_t *moved) {
  return pass(base, KFIFO_READER, target, count, moved);
}
