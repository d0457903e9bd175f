/* Between the library's UTF-8 and the system's UTF-16: paths and error messages. */
#include "win32.h"

#ifdef _WIN32

#include <stdio.h>
#include <string.h>
#include <wchar.h>

static kfifo_status status_of(DWORD error) {
  switch (error) {
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
      return KFIFO_EXISTS;
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_DIRECTORY:
    case ERROR_DELETE_PENDING:
      return KFIFO_NOT_FOUND;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
    case 1295: /* ERROR_DISK_QUOTA_EXCEEDED, which MinGW lacks */
    case ERROR_FILE_TOO_LARGE:
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
    case ERROR_COMMITMENT_LIMIT:
      return KFIFO_NO_SPACE;
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
    case ERROR_WRITE_PROTECT:
      return KFIFO_DENIED;
    case ERROR_INVALID_NAME:
    case ERROR_FILENAME_EXCED_RANGE:
    case ERROR_INSUFFICIENT_BUFFER:
    case ERROR_NO_UNICODE_TRANSLATION:
      return KFIFO_INVALID;
    default:
      return KFIFO_SYSTEM;
  }
}

static bool narrow(const wchar_t *text, char *to, size_t size) {
  int room = size < KFIFO_PATH_MAX ? (int)size : KFIFO_PATH_MAX;
  return room > 0 && WideCharToMultiByte(CP_UTF8, 0, text, -1, to, room, NULL, NULL) > 0;
}

kfifo_status kfifo_windows_fail(const char *action, const char *path) {
  DWORD error = GetLastError();
  wchar_t text[200];
  char cause[600];
  DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, NULL,
                                error, 0, text, ARRAYSIZE(text), NULL);
  while (length > 0 && wcschr(L". \r\n", text[length - 1])) text[--length] = 0;
  if (length == 0 || !narrow(text, cause, sizeof cause)) {
    snprintf(cause, sizeof cause, "Windows error %lu", error);
  }
  return kfifo_fail(status_of(error), "cannot %s %s: %s", action, path, cause);
}

/* GetTempPathW puts TMP first, but Node.js hands only TEMP to a child with its own environment. */
static DWORD temporary_directory(wchar_t *path, DWORD room) {
  wchar_t given[KFIFO_PATH_MAX];
  DWORD length = GetEnvironmentVariableW(L"TEMP", given, ARRAYSIZE(given));
  if (length == 0 || length >= ARRAYSIZE(given)) return GetTempPathW(room, path);
  return GetFullPathNameW(given, room, path, NULL);
}

kfifo_status kfifo_default_directory(char *path, size_t size) {
  wchar_t text[KFIFO_PATH_MAX];
  DWORD length = temporary_directory(text, ARRAYSIZE(text));
  if (length == 0 || length >= ARRAYSIZE(text)) {
    return kfifo_windows_fail("find", "the temporary directory");
  }
  /* "C:\" keeps its backslash: "C:" is that drive's current directory. */
  if (length > 3 && text[length - 1] == L'\\') text[length - 1] = 0;
  if (narrow(text, path, size)) return KFIFO_OK;
  return kfifo_fail(KFIFO_TOO_SMALL, "the temporary directory's path does not fit %zu bytes", size);
}

bool kfifo_os_environment_directory(char *path, size_t size) {
  wchar_t text[KFIFO_PATH_MAX];
  DWORD length = GetTempPathW(ARRAYSIZE(text), text);
  if (length == 0 || length >= ARRAYSIZE(text)) return false;
  if (length > 3) text[length - 1] = 0;
  return narrow(text, path, size);
}

static bool widen(const char *text, size_t length, wchar_t *to, int room) {
  int count = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, (int)length, to, room - 1);
  to[count] = 0;
  return count > 0;
}

static bool resolve(const char *directory, size_t bytes, struct kfifo_wide_path *wide) {
  wchar_t given[KFIFO_PATH_MAX], full[KFIFO_PATH_MAX];
  if (!widen(directory, bytes, given, ARRAYSIZE(given))) return false;
  DWORD length = GetFullPathNameW(given, ARRAYSIZE(full), full, NULL);
  if (length >= ARRAYSIZE(full)) SetLastError(ERROR_FILENAME_EXCED_RANGE);
  if (length == 0 || length >= ARRAYSIZE(full)) return false;

  bool has_prefix = wcsncmp(full, L"\\\\?\\", 4) == 0 || wcsncmp(full, L"\\\\.\\", 4) == 0;
  bool is_share = !has_prefix && full[0] == L'\\';
  wcscpy(wide->text, is_share ? L"\\\\?\\UNC" : L"\\\\?\\");
  wcscat(wide->text, full + (has_prefix ? 4 : is_share ? 1 : 0));
  if (full[length - 1] != L'\\') wcscat(wide->text, L"\\");
  wide->name_at = wcslen(wide->text);
  return true;
}

kfifo_status kfifo_windows_directory(const char *directory, struct kfifo_wide_path *wide) {
  if (resolve(directory, strlen(directory), wide)) return KFIFO_OK;
  return kfifo_windows_fail("use the path", directory);
}

/* Only the directory goes through GetFullPathNameW, which takes "nul.kfifo" for a device. */
kfifo_status kfifo_windows_path(const char *path, struct kfifo_wide_path *wide) {
  const char *slash = strrchr(path, '/');
  if (resolve(path, (size_t)(slash - path), wide) &&
      widen(slash + 1, strlen(slash + 1), wide->text + wide->name_at, MAX_PATH)) {
    return KFIFO_OK;
  }
  return kfifo_windows_fail("use the path", path);
}

#endif
