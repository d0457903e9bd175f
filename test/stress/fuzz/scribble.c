/* Damage. Most of a header is padding, so most of it is aimed at the words that are read. */
#include "scene.h"

#define AT(field) offsetof(struct kfifo_header, field)

static const struct {
  size_t offset, words;
} fields[] = {
    {AT(ended), 7},    {AT(counters.in), 2}, {AT(counters.out), 3},
    {AT(sides[0]), 3}, {AT(sides[1]), 3},    {AT(dropped), 4},
    {AT(pool_top), 2}, {AT(seats), 4},       {AT(seats[KFIFO_MAX_ENDS]), 4},
};

static size_t choose_word(struct scene *scene) {
  size_t data = kfifo_queue_memory(scene->queue).data_offset, claim = sizeof(struct kfifo_claims);
  size_t area = take_byte(&scene->input) % 16, index = take_byte(&scene->input);
  if (area < sizeof fields / sizeof *fields) {
    return fields[area].offset / 4 + index % fields[area].words;
  }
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
