/* What the oldest supported glibc and libstdc++ lack. The linker's --wrap leads the calls here. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Before 2.33 glibc exported no stat functions. On x86-64 and arm64 its struct stat is the
 * kernel's, so the system call can stand in for them. */
int __wrap_stat64(const char *path, struct stat64 *info) {
  return (int)syscall(SYS_newfstatat, AT_FDCWD, path, info, 0);
}

int __wrap_lstat64(const char *path, struct stat64 *info) {
  return (int)syscall(SYS_newfstatat, AT_FDCWD, path, info, AT_SYMLINK_NOFOLLOW);
}

int __wrap_fstat64(int fd, struct stat64 *info) {
  return (int)syscall(SYS_fstat, fd, info);
}

/* std::__throw_bad_array_new_length, which GCC 11 added. Nothing in the addon would catch it. */
void __wrap__ZSt28__throw_bad_array_new_lengthv(void) {
  abort();
}
