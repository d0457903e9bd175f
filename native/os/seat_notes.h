/*
 * Where a seat's lock is on a file of its own, a cleaner of idle files can part it from a living
 * holder. So the holder notes in the queue's file what it has locked, and who it is. On the other
 * systems, these calls do nothing.
 */
#ifndef KFIFO_OS_SEAT_NOTES_H
#define KFIFO_OS_SEAT_NOTES_H

#include "os.h"

#if !defined(_WIN32) && (!defined(__linux__) || defined(KFIFO_GENERIC_POSIX))

/* Says where in the file the notes lie. It comes before the other calls. */
void kfifo_os_place_notes(kfifo_os_file *file, uint64_t offset);
/* For whoever has locked the seat and then won it with `token`. */
void kfifo_os_note_seat(kfifo_os_file *file, uint32_t seat, uint32_t token);
/* For a seat that is not locked: whether the end with `token` may be alive all the same. */
bool kfifo_os_lock_may_be_lost(kfifo_os_file *file, uint32_t seat, uint32_t token);

/* Whether kfifo_os_open found no other user. If so, newcomers wait for kfifo_os_admit_others. */
bool kfifo_os_is_alone(const kfifo_os_file *file);
/* While alone: leaves proof for all that the seat's occupant is dead. */
void kfifo_os_vacate_seat(kfifo_os_file *file, uint32_t seat, uint32_t token);
kfifo_status kfifo_os_admit_others(kfifo_os_file *file);

#else

static inline void kfifo_os_place_notes(kfifo_os_file *file, uint64_t offset) {
  (void)file, (void)offset;
}
static inline void kfifo_os_note_seat(kfifo_os_file *file, uint32_t seat, uint32_t token) {
  (void)file, (void)seat, (void)token;
}
static inline bool kfifo_os_lock_may_be_lost(kfifo_os_file *file, uint32_t seat, uint32_t token) {
  (void)file, (void)seat, (void)token;
  return false;
}
static inline bool kfifo_os_is_alone(const kfifo_os_file *file) {
  (void)file;
  return false;
}
static inline void kfifo_os_vacate_seat(kfifo_os_file *file, uint32_t seat, uint32_t token) {
  (void)file, (void)seat, (void)token;
}
static inline kfifo_status kfifo_os_admit_others(kfifo_os_file *file) {
  (void)file;
  return KFIFO_OK;
}

#endif
#endif
