/* Includes every public header, and passes a message through the installed library. */
#include <kfifo/bits.h>
#include <kfifo/fd.h>
#include <kfifo/kfifo.h>
#include <kfifo/queue.h>
#include <string.h>

int main(void) {
  const struct kfifo_options options = {.kind = KFIFO_RECORDS, .capacity = 64};
  kfifo_queue *queue;
  kfifo_end *writer, *reader;
  char got[8];
  uint32_t length;
  if (kfifo_queue_create(&options, NULL, &queue) != KFIFO_OK) return 1;
  bool passed = kfifo_queue_attach(queue, KFIFO_WRITER, &writer) == KFIFO_OK &&
                kfifo_queue_attach(queue, KFIFO_READER, &reader) == KFIFO_OK &&
                kfifo_end_send(writer, "hello", 5, 0) == KFIFO_OK &&
                kfifo_end_receive(reader, got, sizeof got, &length, 0) == KFIFO_OK && length == 5 &&
                memcmp(got, "hello", 5) == 0;
  kfifo_queue_close(queue);
  return !passed;
}
