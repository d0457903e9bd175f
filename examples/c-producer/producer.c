/* Writes readings into the queue that main.mjs created. It links to the C library alone. */
#include <kfifo/queue.h>
#include <stdio.h>

enum { READINGS = 10000, SENSORS = 4 };

/* The same fields, in the same order, as the struct() in main.mjs. */
struct reading {
  uint32_t sensor;
  double celsius;
};

static kfifo_status produce(kfifo_queue *queue) {
  kfifo_end *writer;
  kfifo_status status = kfifo_queue_attach(queue, KFIFO_WRITER, &writer);
  for (uint32_t i = 0; i < READINGS && status == KFIFO_OK; i++) {
    struct reading reading = {i % SENSORS, 20 + i % 8 * 0.5};
    /* Sleeps while the queue is full. */
    status = kfifo_end_send(writer, &reading, sizeof reading, KFIFO_FOREVER);
  }
  return status == KFIFO_OK ? kfifo_end_finish(writer) : status;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: c_producer QUEUE_NAME\n");
    return 2;
  }
  kfifo_queue *queue;
  if (kfifo_queue_open(&(struct kfifo_place){.name = argv[1]}, &queue) != KFIFO_OK) {
    fprintf(stderr, "c_producer: %s\n", kfifo_last_error());
    return 1;
  }
  kfifo_status status = produce(queue);
  if (status != KFIFO_OK) fprintf(stderr, "c_producer: %s\n", kfifo_status_name(status));
  kfifo_queue_close(queue);
  return status != KFIFO_OK;
}
