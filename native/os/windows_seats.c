/*
 * Seat n is an exclusive lock on byte 2^62 + n: these locks bar reading, so they lie past any end.
 *
 * Windows cannot be asked about a lock, so a look takes a shared one for a moment. Looks do not
 * hinder each other, so none makes the dead seem alive; at worst a newcomer takes the next seat.
 * They go through a handle of their own, since an unlock on the holder's would drop the seat.
 */
#include "win32.h"

#ifdef _WIN32

static OVERLAPPED byte_of(uint32_t seat) {
  OVERLAPPED place = {0};
  place.Offset = seat;
  place.OffsetHigh = 1u << 30;
  return place;
}

static bool try_lock(HANDLE file, uint32_t seat, DWORD flags) {
  OVERLAPPED place = byte_of(seat);
  return LockFileEx(file, flags | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &place);
}

static void unlock(HANDLE file, uint32_t seat) {
  OVERLAPPED place = byte_of(seat);
  UnlockFileEx(file, 0, 1, 0, &place);
}

kfifo_status kfifo_os_lock_seat(kfifo_os_file *file, uint32_t seat) {
  if (try_lock(file->handle, seat, LOCKFILE_EXCLUSIVE_LOCK)) return KFIFO_OK;
  if (GetLastError() == ERROR_LOCK_VIOLATION) return KFIFO_BUSY;
  return kfifo_windows_fail("lock", "the queue's file");
}

void kfifo_os_unlock_seat(kfifo_os_file *file, uint32_t seat) {
  unlock(file->handle, seat);
}

bool kfifo_os_seat_is_locked(kfifo_os_file *file, uint32_t seat) {
  if (!try_lock(file->onlooker, seat, 0)) return true;
  unlock(file->onlooker, seat);
  return false;
}

#endif
