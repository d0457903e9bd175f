/* Damage. Most of a header is padding, so most of it is aimed at the words that are read. */
#include "scene.h"

#define AT(field) offsetof(struct kfifo_header, field)

static const struct {
  size_t offset, words;
} fields[] = {
    {AT(ended), 9},    {AT(counters.in), 2}, {AT(counters.out), 6},
    {AT(sides[0]), 3}, {AT(sides[1]), 3},    {AT(dropped), 4},
    {AT(pool_top), 2}, {AT(seats), 4},       {AT(seats[KFIFO_MAX_ENDS]), 4},
};

/* A word of one of the first two cursors, or of the leases. 0 if the kind has neither. */
static size_t choose_own_word(struct scene *scene, size_t index) {
  static const size_t cursor_words[] = {0,
                                        1,
                                        2,
                                        3,
                                        offsetof(struct kfifo_cursor, waiting) / 4,
                                        offsetof(struct kfifo_cursor, waiting) / 4 + 1};
  const kfifo_queue *queue = scene->queue;
  const uint32_t *words = (const uint32_t *)(void *)scene->memory;
  if (queue->options.kind == KFIFO_BROADCAST) {
    landmarks[DAMAGED_CURSOR]++;
    return (size_t)((uint32_t *)&queue->broadcast.cursors[index % 2] - words) +
           cursor_words[index / 2 % 6];
  }
  if (queue->options.kind != KFIFO_LEASED_SLOTS) return 0;
  landmarks[DAMAGED_LEASE]++;
  return (size_t)((uint32_t *)queue->leases.states - words) +
         index % (queue->options.capacity * sizeof(struct kfifo_lease_state) / 4);
}

static size_t choose_word(struct scene *scene) {
  size_t data = kfifo_queue_memory(scene->queue).data_offset, claim = sizeof(struct kfifo_claims);
  size_t area = take_byte(&scene->input) % 16, index = take_byte(&scene->input);
  if (area < sizeof fields / sizeof *fields) {
    return fields[area].offset / 4 + index % fields[area].words;
  }
  size_t own = area >= 14 ? choose_own_word(scene, index) : 0;
  if (own) return own;
  switch (area) {
    case 9:
      return data / 4 + index;
    case 10: /* the claims of the first four seats of each side */
      return (data + (index / 8 % 2 * KFIFO_MAX_ENDS + index / 2 % 4) * claim) / 4 + index % 2;
    case 11: /* cells */
      return (data + KFIFO_SEATS * claim) / 4 + index % 16;
    case 12: /* blocks */
      return (data + KFIFO_SEATS * claim + 128) / 4 + index;
    default:
      return index << 8 | take_byte(&scene->input);
  }
}

void scribble(struct scene *scene) {
  uint32_t *words = (uint32_t *)(void *)scene->memory;
  size_t count = scene->size / 4, at = choose_word(scene) % count;
  switch (take_byte(&scene->input) % 6) {
    case 0:
      words[at] += (uint32_t)(int8_t)take_byte(&scene->input);
      break;
    case 1: /* a token or a counter, where another belongs */
      words[at] = words[choose_word(scene) % count];
      break;
    case 2:
      scene->memory[scene->size - 1 - take_byte(&scene->input)] = take_byte(&scene->input);
      break;
    case 3: { /* a run, which can fill every seat */
      uint32_t value = take_number(&scene->input), step = take_byte(&scene->input);
      for (size_t last = at + take_byte(&scene->input); at <= last && at < count; value += step) {
        words[at++] = value;
      }
      break;
    }
    default:
      words[at] = take_number(&scene->input);
  }
}
