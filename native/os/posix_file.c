/* Named queues are regular files, made whole before they get their name. */
#include "posix.h"

#ifndef _WIN32

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static kfifo_status status_of(int error) {
  switch (error) {
    case EEXIST:
      return KFIFO_EXISTS;
    case ENOENT:
    case ENOTDIR:
      return KFIFO_NOT_FOUND;
    case ENOSPC:
    case ENOMEM:
    case EDQUOT:
    case EFBIG:
      return KFIFO_NO_SPACE;
    case EACCES:
    case EPERM:
    case EROFS:
      return KFIFO_DENIED;
    case EISDIR:
    case ENXIO:
      return KFIFO_MISMATCH;
    case ENAMETOOLONG:
      return KFIFO_INVALID;
    default:
      return KFIFO_SYSTEM;
  }
}

kfifo_status kfifo_posix_fail(const char *action, const char *path) {
  int error = errno;
  return kfifo_fail(status_of(error), "cannot %s %s: %s", action, path, strerror(error));
}

void *kfifo_os_allocate(size_t size) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  return memory == MAP_FAILED ? NULL : memory;
}

void kfifo_os_free(void *memory, size_t size) {
  munmap(memory, size);
}

void kfifo_os_unmap(void *memory, size_t size) {
  munmap(memory, size);
}

void kfifo_os_retire(void *memory, size_t size) {
  int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANON | MAP_NORESERVE;
  (void)mmap(memory, size, PROT_READ | PROT_WRITE, flags, -1, 0);
}

/* `path` is "<directory>/<name>", and shorter than KFIFO_PATH_MAX. */
static const char *directory_of(const char *path, char *directory) {
  snprintf(directory, KFIFO_PATH_MAX, "%.*s", (int)(strrchr(path, '/') - path), path);
  return directory;
}

static kfifo_status join(kfifo_os_file *file, const char *directory, const char *path) {
#ifdef __linux__
  KFIFO_TRY(kfifo_linux_claim_layer(file, path));
#endif
  (void)path;
  return kfifo_posix_join(file, directory);
}

static kfifo_status map(kfifo_os_file *file, size_t size, const char *path,
                        struct kfifo_os_mapping *mapping) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file->fd, 0);
  if (memory == MAP_FAILED) return kfifo_posix_fail("map", path);
  file->memory = memory;
  *mapping = (struct kfifo_os_mapping){file, memory, size};
  return KFIFO_OK;
}

kfifo_os_file *kfifo_os_new_file(void) {
  kfifo_os_file *file = calloc(1, sizeof *file);
  if (file) file->fd = -1;
  return file;
}

static void drop_draft_name(kfifo_os_file *file) {
  if (file->draft_path && file->fd >= 0) unlink(file->draft_path);
  free(file->draft_path);
  file->draft_path = NULL;
}

void kfifo_os_close(kfifo_os_file *file) {
  drop_draft_name(file);
  kfifo_posix_leave(file);
  if (file->fd >= 0) close(file->fd);
  free(file->path);
  free(file);
}

/* A file without a name leaves nothing behind if its creator is killed; /proc names it later. */
static kfifo_status open_draft(kfifo_os_file *file, const char *directory) {
#if defined(O_TMPFILE) && !defined(KFIFO_GENERIC_POSIX)
  if (access("/proc/self/fd", X_OK) == 0) {
    file->fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (file->fd >= 0) return KFIFO_OK;
  }
#endif
  size_t size = strlen(directory) + sizeof "/" KFIFO_DRAFT_PREFIX "XXXXXX";
  file->draft_path = malloc(size);
  if (!file->draft_path) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  snprintf(file->draft_path, size, "%s/" KFIFO_DRAFT_PREFIX "XXXXXX", directory);
  file->fd = mkostemp(file->draft_path, O_CLOEXEC);
  return file->fd >= 0 ? KFIFO_OK : kfifo_posix_fail("create a queue in", directory);
}

#ifndef KFIFO_GENERIC_POSIX
/*
 * Before Linux 6.11, tmpfs undoes the whole call when any signal arrives, so under a profiler's
 * timer a large one would start again for ever. A stop or a debugger can still interrupt it.
 */
static int allocate_undisturbed(int fd, size_t size) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  int error;
  do error = posix_fallocate(fd, 0, (off_t)size);
  while (error == EINTR);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return error;
}
#endif

/* Without its pages, a write to the mapping on a full file system would raise SIGBUS. */
static int reserve_pages(int fd, size_t size) {
#ifndef KFIFO_GENERIC_POSIX
  int error = allocate_undisturbed(fd, size);
  if (error != EOPNOTSUPP && error != EINVAL) return error;
#endif
  static char zeros[1 << 16]; /* not const, which would put it into the binary */
  for (size_t at = 0; at < size;) {
    size_t piece = size - at < sizeof zeros ? size - at : sizeof zeros;
    ssize_t written = pwrite(fd, zeros, piece, (off_t)at);
    if (written < 0 && errno != EINTR) return errno;
    if (written > 0) at += (size_t)written;
  }
  return 0;
}

kfifo_status kfifo_os_draft_into(kfifo_os_file *file, const char *directory, size_t size,
                                 uint32_t mode, struct kfifo_os_mapping *mapping) {
  kfifo_posix_sweep(directory);
  KFIFO_TRY(open_draft(file, directory));
  if (fchmod(file->fd, (mode_t)mode) != 0) return kfifo_posix_fail("set the mode in", directory);
  KFIFO_TRY(join(file, directory, directory));
  int error = reserve_pages(file->fd, size);
  if (error == 0) return map(file, size, directory, mapping);
  return kfifo_fail(status_of(error),
                    "cannot reserve %zu bytes in %s: %s; choose a smaller queue or another "
                    "directory (in Docker, raise --shm-size)",
                    size, directory, strerror(error));
}

static kfifo_status keep_path(kfifo_os_file *file, const char *path) {
  char base[KFIFO_PATH_MAX] = "";
  if (*path != '/' && !getcwd(base, sizeof base)) return kfifo_posix_fail("resolve", path);
  size_t size = strlen(base) + strlen(path) + 2;
  free(file->path);
  file->path = malloc(size);
  if (!file->path) return kfifo_fail(KFIFO_NO_SPACE, "out of memory");
  snprintf(file->path, size, "%s%s%s", base, *base ? "/" : "", path);
  return KFIFO_OK;
}

static int open_name(const char *path) {
  /* O_NONBLOCK: a named pipe or a device at this path must not hang us. */
  return open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
}

static bool is_same_file(int fd, const struct stat *other) {
  struct stat own;
  return fstat(fd, &own) == 0 && own.st_dev == other->st_dev && own.st_ino == other->st_ino;
}

/*
 * On gVisor's overlay, two links to a file do not share locks, so the creator locks through the
 * name, as its peers do. If the name has gone or leads elsewhere already, or the mode shuts the
 * owner out, the draft's descriptor is the only way to the queue, and stays.
 */
static void reopen_by_name(kfifo_os_file *file) {
  struct stat named;
  int fd = open_name(file->path);
  if (fd < 0) return;
  if (fstat(fd, &named) != 0 || !is_same_file(file->fd, &named) || !kfifo_posix_rejoin(file, fd)) {
    close(fd);
    return;
  }
  close(file->fd);
  file->fd = fd;
#ifdef __linux__
  /* The draft's claim came first, so a user of the other layer is the one that is refused. */
  (void)kfifo_linux_claim_layer(file, file->path);
#endif
}

static kfifo_status link_draft(const kfifo_os_file *file, const char *path) {
  char own_path[40];
  snprintf(own_path, sizeof own_path, "/proc/self/fd/%d", file->fd);
  int result = file->draft_path ? link(file->draft_path, path)
                                : linkat(AT_FDCWD, own_path, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
  return result == 0 ? KFIFO_OK : kfifo_posix_fail("create", path);
}

kfifo_status kfifo_os_publish(kfifo_os_file *file, const char *path) {
  KFIFO_TRY(keep_path(file, path));
  /* A lack of descriptors must show before the queue has its name. */
  int spare = fcntl(file->fd, F_DUPFD_CLOEXEC, 0);
  if (spare < 0) return kfifo_posix_fail("create", path);
  kfifo_status status = link_draft(file, path);
  close(spare);
  KFIFO_TRY(status);
  reopen_by_name(file);
  drop_draft_name(file);
  return KFIFO_OK;
}

static kfifo_status vet(const struct stat *info, const char *path, const struct kfifo_place *place,
                        size_t min_size) {
  if (!S_ISREG(info->st_mode)) {
    return kfifo_fail(KFIFO_MISMATCH, "%s is not a regular file, so not a queue", path);
  }
  if (info->st_uid != geteuid() && !place->trust_anyone &&
      !(place->trust_owner && info->st_uid == place->owner)) {
    unsigned long owner = info->st_uid;
    return kfifo_fail(KFIFO_DENIED, "%s belongs to user %lu; to trust it, open it with owner: %lu",
                      path, owner, owner);
  }
  if ((uint64_t)info->st_size < min_size || (uint64_t)info->st_size > SIZE_MAX) {
    return kfifo_fail(KFIFO_MISMATCH, "%s, with %lld bytes, is not a queue, or is cut short", path,
                      (long long)info->st_size);
  }
  return KFIFO_OK;
}

kfifo_status kfifo_os_open_into(kfifo_os_file *file, const char *path,
                                const struct kfifo_place *place, size_t min_size,
                                struct kfifo_os_mapping *mapping) {
  struct stat info;
  file->fd = open_name(path);
  if (file->fd < 0 && errno == ELOOP) {
    return kfifo_fail(KFIFO_DENIED, "%s is a symbolic link; give the real directory and name",
                      path);
  }
  if (file->fd < 0 || fstat(file->fd, &info) != 0) return kfifo_posix_fail("open", path);
  KFIFO_TRY(vet(&info, path, place, min_size));
  KFIFO_TRY(keep_path(file, path));
  char directory[KFIFO_PATH_MAX];
  KFIFO_TRY(join(file, directory_of(path, directory), path));
  return map(file, (size_t)info.st_size, path, mapping);
}

bool kfifo_os_exists(const char *path) {
  struct stat info;
  return lstat(path, &info) == 0;
}

/* Giving a file a name sets its time of change, and later changes only make it seem younger. */
static uint64_t age_ms_of(const struct stat *info) {
#ifdef __APPLE__
  struct timespec now, then = info->st_ctimespec;
#else
  struct timespec now, then = info->st_ctim;
#endif
  clock_gettime(CLOCK_REALTIME, &now);
  int64_t age = (int64_t)(now.tv_sec - then.tv_sec) * 1000 + (now.tv_nsec - then.tv_nsec) / 1000000;
  return age > 0 ? (uint64_t)age : 0;
}

kfifo_os_name kfifo_os_follow_name(kfifo_os_file *file, uint64_t *age_ms) {
  struct stat own, named;
  if (lstat(file->path, &named) != 0) {
    return status_of(errno) == KFIFO_NOT_FOUND ? KFIFO_NAME_GONE : KFIFO_NAME_OURS;
  }
  if (fstat(file->fd, &own) != 0 || (own.st_dev == named.st_dev && own.st_ino == named.st_ino)) {
    return KFIFO_NAME_OURS;
  }
  *age_ms = age_ms_of(&named);
  return S_ISREG(named.st_mode) ? KFIFO_NAME_TAKEN : KFIFO_NAME_GONE;
}

kfifo_status kfifo_os_remove(const char *path) {
  char directory[KFIFO_PATH_MAX];
  kfifo_status status = unlink(path) == 0 ? KFIFO_OK : kfifo_posix_fail("remove", path);
  kfifo_posix_sweep(directory_of(path, directory));
  return status;
}

#endif
