/* Tells a death from a lock file that was removed, or removed and made anew. See seat_notes.h. */
#include "posix.h"

#if !defined(_WIN32) && defined(KFIFO_GENERIC_POSIX)

#include <errno.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "seat_notes.h"

/* It counts only for the end with `token`. Older builds write none. */
struct note {
  uint64_t inode; /* of the locked file. No other can have that number while the holder lives. */
  uint32_t pid;
  uint32_t pid_namespace;
  uint32_t token;
  uint32_t is_dead; /* a sole opener has seen that */
};

static off_t place_of(const kfifo_os_file *file, uint32_t seat) {
  return (off_t)(file->notes_offset + seat * sizeof(struct note));
}

static bool store(const kfifo_os_file *file, uint32_t seat, const struct note *note) {
  return pwrite(file->fd, note, sizeof *note, place_of(file, seat)) == (ssize_t)sizeof *note;
}

static bool load(const kfifo_os_file *file, uint32_t seat, struct note *note) {
  return pread(file->fd, note, sizeof *note, place_of(file, seat)) == (ssize_t)sizeof *note;
}

void kfifo_os_place_notes(kfifo_os_file *file, uint64_t offset) {
  file->notes_offset = offset;
}

/* A read may overlap a write, so the token goes in last, and is read first. */
void kfifo_os_note_seat(kfifo_os_file *file, uint32_t seat, uint32_t token) {
  struct stat info;
  if (fstat(file->seats[seat].fd, &info) != 0) return;
  struct note note = {info.st_ino, kfifo_os_pid(), kfifo_os_pid_namespace(), 0, 0};
  if (!store(file, seat, &note)) return;
  note.token = token;
  store(file, seat, &note);
}

static bool find(const kfifo_os_file *file, uint32_t seat, uint32_t token, struct note *note) {
  return load(file, seat, note) && note->token == token && load(file, seat, note);
}

/* A process in another namespace or jail looks like none. macOS has neither. */
static bool has_exited(const struct note *note) {
#ifndef __APPLE__
  if (note->pid_namespace == 0 || note->pid_namespace != kfifo_os_pid_namespace()) return false;
#endif
  return note->pid > 0 && note->pid <= INT32_MAX && kill((pid_t)note->pid, 0) != 0 &&
         errno == ESRCH;
}

bool kfifo_os_lock_may_be_lost(kfifo_os_file *file, uint32_t seat, uint32_t token) {
  struct note note;
  uint64_t inode = 0;
  bool is_free = kfifo_posix_seat_is_free(file, seat, &inode);
  if (!find(file, seat, token, &note)) return !is_free || !kfifo_posix_side_stands(file);
  return !note.is_dead && !(is_free && inode == note.inode) && !has_exited(&note);
}

/* Its pid may be another process's by now. The free lock file is for older builds. */
void kfifo_os_vacate_seat(kfifo_os_file *file, uint32_t seat, uint32_t token) {
  store(file, seat, &(struct note){.token = token, .is_dead = 1});
  if (kfifo_os_lock_seat(file, seat) == KFIFO_OK) kfifo_os_unlock_seat(file, seat);
}

#endif
