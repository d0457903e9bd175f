/* For systems without bells. No queue has a roster there, so only the first call is ever made. */
#include "bells.h"

#if !KFIFO_OS_HAS_BELLS

void *kfifo_os_map_tail(kfifo_os_file *file, uint64_t offset, size_t size, bool may_grow) {
  (void)file, (void)offset, (void)size, (void)may_grow;
  return NULL;
}

void kfifo_os_unmap_tail(void *tail, size_t size) {
  (void)tail, (void)size;
}

int kfifo_os_bell_hang(kfifo_os_file *file, struct kfifo_os_bell bell) {
  (void)file, (void)bell;
  return -1;
}

int kfifo_os_bell_open(kfifo_os_file *file, struct kfifo_os_bell bell) {
  (void)file, (void)bell;
  return -1;
}

int kfifo_os_bell_copy(int fd) {
  (void)fd;
  return -1;
}

bool kfifo_os_bell_remove(kfifo_os_file *file, struct kfifo_os_bell bell) {
  (void)file, (void)bell;
  return true;
}

void kfifo_os_bell_ring(int fd) {
  (void)fd;
}

void kfifo_os_bell_close(int fd) {
  (void)fd;
}

#endif
