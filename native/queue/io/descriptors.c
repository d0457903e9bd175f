/* Between a descriptor and a ring, for typed fifos and for shared ends alike. */
#include <stdlib.h>

#include "../../core/failure.h"
#include "../../os/os.h"
#include "descriptors.h"

enum { STAGED_BYTES = 64 * 1024 };

static size_t least(size_t a, size_t b) {
  return a < b ? a : b;
}

/* Copies `size` bytes, from `offset` in the region on, in either direction. */
static void copy(const struct kfifo_region *region, size_t offset, uint8_t *bytes, size_t size,
                 bool into_region) {
  for (int i = 0; i < 2 && size > 0; i++) {
    size_t skipped = least(offset, region->size[i]), part = least(size, region->size[i] - skipped);
    uint8_t *place = (uint8_t *)region->data[i] + skipped;
    memcpy(into_region ? place : bytes, into_region ? bytes : place, part);
    offset -= skipped;
    bytes += part;
    size -= part;
  }
}

/* Called before a transfer, so that no bytes can be stranded for want of memory after it. */
static kfifo_status make_room(struct kfifo_fd *port, size_t size) {
  if (port->kept && port->start) memmove(port->buffer, port->buffer + port->start, port->kept);
  port->start = 0;
  if (size <= port->buffer_size) return KFIFO_OK;
  uint8_t *larger = realloc(port->buffer, size);
  if (!larger) return kfifo_fail(KFIFO_NO_SPACE, "no memory to keep %zu bytes of a transfer", size);
  port->buffer = larger;
  port->buffer_size = size;
  return KFIFO_OK;
}

void kfifo_fd_free(struct kfifo_fd *port) {
  free(port->buffer);
  *port = (struct kfifo_fd){.fd = port->fd};
}

/* Reads into `room`, past the space for the kept bytes, and adds the bytes read to `*size`. */
static kfifo_status read_on(struct kfifo_fd *source, struct kfifo_region room, size_t *size) {
  size_t kept = source->kept, bytes;
  room.data[0] = (uint8_t *)room.data[0] + kept;
  room.size[0] -= kept;
  KFIFO_TRY(kfifo_os_transfer(source, false, &room, &bytes));
  *size += bytes;
  if (bytes > 0) return KFIFO_OK;
  if (kept == 0) return KFIFO_EMPTY;
  source->kept = 0;
  return kfifo_fail(KFIFO_MISMATCH, "fd %d ended %zu bytes into an element; they are discarded",
                    source->fd, kept);
}

static kfifo_status fill_ring(struct kfifo_ring_access *access, struct kfifo_fd *source,
                              size_t count, uint32_t *moved) {
  struct kfifo_region room;
  size_t unit = access->ring->element_size, size = source->kept;
  if (access->ring->length_bytes) {
    uint32_t fits;
    KFIFO_TRY(access->room(access, &fits));
    count = least(count, fits ? fits : 1);
  }
  KFIFO_TRY(make_room(source, unit - 1));
  KFIFO_TRY(access->take(access, (uint32_t)least(count, UINT32_MAX), &room));
  copy(&room, 0, source->buffer, size, true);
  kfifo_status status = read_on(source, room, &size);
  if (status == KFIFO_OK) {
    *moved = (uint32_t)(size / unit);
    source->kept = size % unit;
    copy(&room, size - source->kept, source->buffer, source->kept, false);
  }
  KFIFO_TRY(access->finish(access, *moved));
  return status;
}

/* For a writer that may drop. Reserving would drop at once, so this reads into a buffer first. */
static kfifo_status fill_stage(struct kfifo_ring_access *access, struct kfifo_fd *source,
                               size_t count, uint32_t *moved) {
  const struct kfifo_ring *ring = access->ring;
  size_t unit = ring->element_size;
  if (source->kept < unit) {
    uint32_t most;
    KFIFO_TRY(access->room(access, &most));
    size_t size = unit * least(least(count, most), (STAGED_BYTES + unit - 1) / unit);
    if (size == 0) return KFIFO_FULL;
    KFIFO_TRY(make_room(source, size));
    KFIFO_TRY(read_on(source, (struct kfifo_region){.data = {source->buffer}, .size = {size}},
                      &source->kept));
    if (source->kept < unit) return KFIFO_OK;
  }
  const uint8_t *from = source->buffer + source->start;
  size_t size = unit * least(count, source->kept / unit);
  if (ring->length_bytes) {
    KFIFO_TRY(kfifo_end_put(access->dropping_writer, from, size, 0));
    *moved = (uint32_t)size;
  } else {
    KFIFO_TRY(kfifo_end_put_many(access->dropping_writer, from, size, 0, moved));
  }
  source->start += *moved * unit;
  source->kept -= *moved * unit;
  return KFIFO_OK;
}

static kfifo_status write_kept(struct kfifo_fd *target) {
  for (size_t bytes; target->kept > 0; target->start += bytes, target->kept -= bytes) {
    struct kfifo_region rest = {.data = {target->buffer + target->start}, .size = {target->kept}};
    KFIFO_TRY(kfifo_os_transfer(target, true, &rest, &bytes));
  }
  return KFIFO_OK;
}

/* One write, of up to `count` elements or of one record. */
static kfifo_status write_once(struct kfifo_ring_access *access, struct kfifo_fd *target,
                               size_t count, uint32_t *moved) {
  struct kfifo_region data;
  bool record = access->ring->length_bytes;
  KFIFO_TRY(access->take(access, record ? UINT32_MAX : (uint32_t)count, &data));
  size_t message = record ? data.count : access->ring->element_size, bytes = 0;
  kfifo_status status = make_room(target, message);
  if (status == KFIFO_OK && message > 0) status = kfifo_os_transfer(target, true, &data, &bytes);
  uint32_t begun = message ? (uint32_t)((bytes + message - 1) / message) : 1;
  target->kept = begun * message - bytes;
  copy(&data, bytes, target->buffer, target->kept, false);
  *moved += begun;
  KFIFO_TRY(access->finish(access, begun));
  return status == KFIFO_OK ? write_kept(target) : status;
}

static kfifo_status drain(struct kfifo_ring_access *access, struct kfifo_fd *target, size_t count,
                          uint32_t *moved) {
  /* The bound keeps a busy writer from holding this call. */
  size_t most = least(count, access->ring->capacity);
  kfifo_status status = write_kept(target);
  while (status == KFIFO_OK && *moved < most)
    status = write_once(access, target, most - *moved, moved);
  bool dry = status == KFIFO_EMPTY || status == KFIFO_ENDED || status == KFIFO_BUSY;
  return dry && *moved > 0 ? KFIFO_OK : status;
}

kfifo_status kfifo_transfer(struct kfifo_ring_access *access, struct kfifo_fd *port, size_t count,
                            uint32_t *moved) {
  uint32_t spare;
  if (!moved) moved = &spare;
  *moved = 0;
  if (access->ring->capacity == 0) return KFIFO_INVALID;
  if (port->fd < 0) return kfifo_fail(KFIFO_INVALID, "%d is not a file descriptor", port->fd);
  if (access->side == KFIFO_READER) return drain(access, port, count, moved);
  if (count == 0) return KFIFO_OK;
  return (access->dropping_writer ? fill_stage : fill_ring)(access, port, count, moved);
}
