/* Shared by the Windows files. Include it first: it picks the system's features. */
#ifndef KFIFO_WIN32_H
#define KFIFO_WIN32_H

#ifdef _WIN32
#undef _WIN32_WINNT
#define _WIN32_WINNT 0x0A00
#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <windows.h>
#endif

#include "../core/failure.h"
#include "os.h"

#ifdef _WIN32

#define KFIFO_SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)

struct kfifo_os_file {
  HANDLE handle;
  HANDLE onlooker; /* the same file once more, to look at seat locks through */
  bool is_draft;
  wchar_t *path; /* the name that it was opened or published under */
  const char *memory;
  BY_HANDLE_FILE_INFORMATION identity;
  PSECURITY_DESCRIPTOR access; /* the file's access list, which its events get too */
};

/* Turns GetLastError into a status and a sentence: "cannot <action> <path>: <cause>". */
kfifo_status kfifo_windows_fail(const char *action, const char *path);

/* An absolute path in the \\?\ form, which has no short limit and no reserved names. */
struct kfifo_wide_path {
  wchar_t text[KFIFO_PATH_MAX + 2 * MAX_PATH];
  size_t name_at; /* where the last component starts */
};

/* The path of `directory`, with room at `name_at` for a name of under MAX_PATH characters. */
kfifo_status kfifo_windows_directory(const char *directory, struct kfifo_wide_path *wide);
/* `path` is "<directory>/<name>". */
kfifo_status kfifo_windows_path(const char *path, struct kfifo_wide_path *wide);

/* A new file's owner and access list, for LocalFree; or NULL. */
PSECURITY_DESCRIPTOR kfifo_windows_new_access(uint32_t mode);
/* Fills in `file->access`, and refuses another user's file unless `trust_anyone`. */
kfifo_status kfifo_windows_read_access(kfifo_os_file *file, const char *path, bool trust_anyone);

/* Rounds up, and stays short of INFINITE. */
static inline DWORD kfifo_windows_ms(uint64_t ns) {
  uint64_t ms = ns / 1000000 + (ns % 1000000 != 0);
  return ms < INFINITE ? (DWORD)ms : INFINITE - 1;
}

#endif
#endif
