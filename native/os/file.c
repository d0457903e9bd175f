/* The part of drafting and opening that is the same on every system. */
#include "../core/failure.h"
#include "os.h"

kfifo_status kfifo_os_draft(const char *directory, size_t size, uint32_t mode,
                            struct kfifo_os_mapping *mapping) {
  kfifo_os_file *file = kfifo_os_new_file();
  if (!file) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  kfifo_status status = kfifo_os_draft_into(file, directory, size, mode, mapping);
  if (status != KFIFO_OK) kfifo_os_close(file);
  return status;
}

kfifo_status kfifo_os_open(const char *path, const struct kfifo_place *place, size_t min_size,
                           struct kfifo_os_mapping *mapping) {
  kfifo_os_file *file = kfifo_os_new_file();
  if (!file) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  kfifo_status status = kfifo_os_open_into(file, path, place, min_size, mapping);
  if (status != KFIFO_OK) kfifo_os_close(file);
  return status;
}
