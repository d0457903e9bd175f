/*
 * The C side of test/packaging/examples.test.mjs. It answers each message of the queue `requests`
 * on the queue `replies`, until the stream ends: a point with its fields changed, a record with its
 * bytes reversed.
 */
#include <kfifo/queue.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEADLINE_MS = 30000, PAUSE_MS = 2 };

/* With padding inside and at the end, which Node must lay out in the same way. */
struct point {
  uint8_t tag;
  double x;
  int32_t id;
};

union message {
  struct point point;
  uint8_t bytes[256];
};

static void expect(kfifo_status expected, kfifo_status status) {
  if (status == expected) return;
  fprintf(stderr, "%s, not %s. %s\n", kfifo_status_name(status), kfifo_status_name(expected),
          kfifo_last_error());
  exit(1);
}

static kfifo_end *join(const char *directory, const char *name, kfifo_side side,
                       kfifo_queue **queue) {
  kfifo_end *end;
  expect(KFIFO_OK,
         kfifo_queue_open(&(struct kfifo_place){.name = name, .directory = directory}, queue));
  expect(KFIFO_OK, kfifo_queue_attach(*queue, side, &end));
  return end;
}

int main(int argc, char **argv) {
  if (argc != 4) {
    fprintf(stderr, "usage: c_peer DIRECTORY REQUESTS REPLIES\n");
    return 2;
  }
  kfifo_queue *requests, *replies;
  kfifo_end *reader = join(argv[1], argv[2], KFIFO_READER, &requests);
  kfifo_end *writer = join(argv[1], argv[3], KFIFO_WRITER, &replies);
  union message in, out;
  uint32_t length;
  kfifo_status status;
  while ((status = kfifo_end_receive(reader, &in, sizeof in, &length, DEADLINE_MS)) == KFIFO_OK) {
    if (kfifo_queue_options(requests)->kind == KFIFO_ELEMENTS) {
      out.point = (struct point){(uint8_t)(in.point.tag + 1), in.point.x * 2, -in.point.id};
      length = sizeof out.point;
    } else {
      for (uint32_t i = 0; i < length; i++) out.bytes[i] = in.bytes[length - 1 - i];
    }
    /* Node sends nothing until it has the reply, so this is a pause in which it falls asleep. */
    expect(KFIFO_TIMEOUT, kfifo_end_ready(reader, 1, PAUSE_MS));
    expect(KFIFO_OK, kfifo_end_send(writer, &out, length, DEADLINE_MS));
  }
  expect(KFIFO_ENDED, status);
  expect(KFIFO_OK, kfifo_end_finish(writer));
  kfifo_queue_close(requests);
  kfifo_queue_close(replies);
  return 0;
}
