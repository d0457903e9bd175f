/* Queues under a name. One appears under its name only when it is complete. */
#include <stdio.h>

#include "../../os/bells.h"
#include "../liveness/bells.h"
#include "../liveness/seats.h"

enum { MAX_NAME_BYTES = 200 };

struct location {
  char directory[KFIFO_PATH_MAX];
  char path[KFIFO_PATH_MAX];
};

/* One rule for every system, so that a name that works here works on Windows too. */
static kfifo_status check_name(const char *name) {
  size_t length = strlen(name);
  if (length == 0 || length > MAX_NAME_BYTES) {
    return kfifo_fail(KFIFO_INVALID, "a name has 1 to %d bytes, not %zu", MAX_NAME_BYTES, length);
  }
  for (const char *c = name; *c; c++) {
    if ((unsigned char)*c < ' ' || *c == 0x7f) {
      return kfifo_fail(KFIFO_INVALID, "a name cannot hold the control character 0x%02x", *c);
    }
  }
  if (strpbrk(name, "/\\") || strcmp(name, ".") == 0 || strcmp(name, "..") == 0) {
    return kfifo_fail(KFIFO_INVALID, "the name '%s' is a path; give the folder as `directory`",
                      name);
  }
  const char *reserved = strpbrk(name, ":*?\"<>|");
  if (!reserved) return KFIFO_OK;
  return kfifo_fail(KFIFO_INVALID, "the name '%s' holds '%c', which not every file system allows",
                    name, *reserved);
}

static bool holds(const char *directory, const char *name) {
  char path[KFIFO_PATH_MAX];
  return snprintf(path, sizeof path, "%s/%s.kfifo", directory, name) < KFIFO_PATH_MAX &&
         kfifo_os_exists(path);
}

/* Builds that take their default from the environment have stored queues there, which must open. */
kfifo_status kfifo_directory_of_name(const char *name, char directory[KFIFO_PATH_MAX]) {
  char other[KFIFO_PATH_MAX];
  KFIFO_TRY(kfifo_default_directory(directory, KFIFO_PATH_MAX));
  if (name && kfifo_os_environment_directory(other, sizeof other) && !holds(directory, name) &&
      holds(other, name)) {
    strcpy(directory, other);
  }
  return KFIFO_OK;
}

static kfifo_status locate(const struct kfifo_place *place, struct location *location) {
  if (!place || !place->name) return kfifo_fail(KFIFO_INVALID, "the queue's name is missing");
  KFIFO_TRY(check_name(place->name));
  if (place->directory) {
    if (!*place->directory) return kfifo_fail(KFIFO_INVALID, "the directory is an empty string");
    snprintf(location->directory, KFIFO_PATH_MAX, "%s", place->directory);
  } else {
    KFIFO_TRY(kfifo_directory_of_name(place->name, location->directory));
  }
  int length =
      snprintf(location->path, KFIFO_PATH_MAX, "%s/%s.kfifo", location->directory, place->name);
  if (length < KFIFO_PATH_MAX) return KFIFO_OK;
  return kfifo_fail(KFIFO_INVALID, "the queue's path is longer than %d bytes", KFIFO_PATH_MAX - 1);
}

static kfifo_status create(const struct kfifo_plan *plan, const struct kfifo_place *place,
                           struct kfifo_os_mapping *mapping) {
  struct location location;
  KFIFO_TRY(locate(place, &location));
  if (place->mode > 0777) return kfifo_fail(KFIFO_INVALID, "mode 0%o is above 0777", place->mode);
  /* Looking first spares the space for a second copy, which a small file system may not have. */
  kfifo_status status = kfifo_os_exists(location.path) ? KFIFO_EXISTS : KFIFO_OK;
  if (status == KFIFO_OK) {
    uint32_t mode = place->mode ? place->mode : 0600;
    KFIFO_TRY(kfifo_os_draft(location.directory, (size_t)plan->size, mode, mapping));
    kfifo_queue_build(plan, mapping->memory, true);
    status = kfifo_os_publish(mapping->file, location.path);
    if (status != KFIFO_OK) kfifo_mapping_release(*mapping, true);
  }
  if (status != KFIFO_EXISTS) return status;
  return kfifo_fail(status, "%s exists already; open it, or use openOrCreate", location.path);
}

static kfifo_status new_named(struct kfifo_plan *plan, struct kfifo_os_mapping mapping,
                              const char *name, kfifo_queue **queue) {
  kfifo_queue *named;
  KFIFO_TRY(kfifo_queue_new(plan, mapping, true, &named));
  snprintf(named->title, sizeof named->title, "the queue '%.255s'", name);
  kfifo_status status = kfifo_seats_open(named);
  if (status == KFIFO_OK) {
    *queue = named;
  } else {
    kfifo_queue_close(named);
  }
  return status;
}

kfifo_status kfifo_name_create(struct kfifo_plan *plan, const struct kfifo_place *place,
                               kfifo_queue **queue) {
  struct kfifo_os_mapping mapping = {0};
  kfifo_status status = create(plan, place, &mapping);
  if (status == KFIFO_OK) return new_named(plan, mapping, place->name, queue);
  kfifo_plan_free(plan);
  return status;
}

kfifo_status kfifo_name_open(const struct kfifo_place *place, kfifo_queue **queue) {
  struct location location;
  struct kfifo_os_mapping mapping;
  struct kfifo_plan plan;
  KFIFO_TRY(locate(place, &location));
  kfifo_status status = kfifo_os_open(location.path, place, sizeof(struct kfifo_header), &mapping);
  if (status == KFIFO_NOT_FOUND) {
    return kfifo_fail(status, "there is no queue named '%s' in %s; create it, or use openOrCreate",
                      place->name, location.directory);
  }
  KFIFO_TRY(status);
  status = kfifo_plan_read(mapping.memory, mapping.size, location.path, &plan);
  if (status == KFIFO_OK) return new_named(&plan, mapping, place->name, queue);
  kfifo_mapping_release(mapping, true);
  return status;
}

kfifo_status kfifo_queue_unlink(const struct kfifo_place *place) {
  struct location location;
  KFIFO_TRY(locate(place, &location));
  /* Only the queue knows its bells. If it cannot be opened, they go with their owners. */
  kfifo_queue *queue = NULL;
  if (KFIFO_OS_HAS_BELLS) kfifo_name_open(place, &queue);
  /* Before, since a death here would leave bells that no name leads to; after, for new ones. */
  if (queue) kfifo_bells_unlink(queue);
  kfifo_status status = kfifo_os_remove(location.path);
  if (queue && status == KFIFO_OK) kfifo_bells_unlink(queue);
  kfifo_queue_close(queue);
  return status;
}
