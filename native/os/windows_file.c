/*
 * Named queues are regular files. One has a temporary name before it is published, and again after
 * it is unlinked, since Windows may keep a deleted file's name for as long as anyone uses it.
 */
#include "win32.h"

#ifdef _WIN32

#include <stdatomic.h>
#include <stdlib.h>
#include <wchar.h>
#include <winioctl.h>

#define TEMPORARY_PREFIX L".kfifo-passing-"

void *kfifo_os_allocate(size_t size) {
  return VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

void kfifo_os_free(void *memory, size_t size) {
  (void)size;
  VirtualFree(memory, 0, MEM_RELEASE);
}

void kfifo_os_unmap(void *memory, size_t size) {
  (void)size;
  UnmapViewOfFile(memory);
}

/* Keeps the view: once it was unmapped, another thread could take its addresses before we did. */
void kfifo_os_retire(void *memory, size_t size) {
  (void)memory;
  (void)size;
}

static HANDLE open_existing(const struct kfifo_wide_path *path, DWORD access, DWORD share,
                            DWORD flags) {
  return CreateFileW(path->text, access, share, NULL, OPEN_EXISTING,
                     FILE_FLAG_OPEN_REPARSE_POINT | flags, NULL);
}

static void close_handle(HANDLE handle) {
  if (handle != INVALID_HANDLE_VALUE) CloseHandle(handle);
}

static void choose_temporary_name(struct kfifo_wide_path *path) {
  static _Atomic uint32_t count;
  swprintf(path->text + path->name_at, MAX_PATH, TEMPORARY_PREFIX L"%lx-%llx-%x",
           GetCurrentProcessId(), (unsigned long long)kfifo_os_now_ns(),
           (unsigned)atomic_fetch_add(&count, 1));
}

/* Deletes temporary files that nobody has open: an open without sharing fails on the others. */
static void sweep(struct kfifo_wide_path *path) {
  WIN32_FIND_DATAW found;
  wcscpy(path->text + path->name_at, TEMPORARY_PREFIX L"*");
  HANDLE search = FindFirstFileW(path->text, &found);
  if (search == INVALID_HANDLE_VALUE) return;
  do {
    /* A queue's name may begin like ours, but it ends in ".kfifo". */
    if (wcschr(found.cFileName + 1, L'.')) continue;
    wcscpy(path->text + path->name_at, found.cFileName);
    close_handle(open_existing(path, DELETE, 0, FILE_FLAG_DELETE_ON_CLOSE));
  } while (FindNextFileW(search, &found));
  FindClose(search);
}

/* In one step, and never over another file. */
static bool rename_to(HANDLE file, const struct kfifo_wide_path *path) {
  union {
    FILE_RENAME_INFO info;
    char bytes[sizeof(FILE_RENAME_INFO) + sizeof path->text];
  } request;
  size_t size = wcslen(path->text) * sizeof(wchar_t);
  memset(&request, 0, sizeof request);
  request.info.FileNameLength = (DWORD)size;
  memcpy(request.bytes + offsetof(FILE_RENAME_INFO, FileName), path->text, size);
  return SetFileInformationByHandle(file, FileRenameInfo, &request,
                                    (DWORD)(sizeof request.info + size));
}

/* A plain delete is refused while the file is mapped. What this leaves, a later sweep takes. */
static void delete_when_unused(HANDLE file) {
  close_handle(ReOpenFile(file, DELETE, KFIFO_SHARE_ALL,
                          FILE_FLAG_DELETE_ON_CLOSE | FILE_FLAG_OPEN_REPARSE_POINT));
}

void kfifo_os_close(kfifo_os_file *file) {
  if (file->is_draft) delete_when_unused(file->handle);
  close_handle(file->onlooker);
  close_handle(file->handle);
  LocalFree(file->access);
  free(file->path);
  free(file);
}

kfifo_os_file *kfifo_os_new_file(void) {
  kfifo_os_file *file = calloc(1, sizeof *file);
  if (file) file->handle = file->onlooker = INVALID_HANDLE_VALUE;
  return file;
}

static kfifo_status map(kfifo_os_file *file, size_t size, const char *path,
                        struct kfifo_os_mapping *mapping) {
  file->onlooker = ReOpenFile(file->handle, GENERIC_READ, KFIFO_SHARE_ALL, 0);
  if (file->onlooker == INVALID_HANDLE_VALUE) return kfifo_windows_fail("open", path);
  HANDLE section = CreateFileMappingW(file->handle, NULL, PAGE_READWRITE, 0, 0, NULL);
  if (!section) return kfifo_windows_fail("map", path);
  void *memory = MapViewOfFile(section, FILE_MAP_WRITE, 0, 0, size);
  kfifo_status status = memory ? KFIFO_OK : kfifo_windows_fail("map", path);
  CloseHandle(section);
  file->memory = memory;
  *mapping = (struct kfifo_os_mapping){file, memory, size};
  return status;
}

/* A file that is neither sparse nor compressed gets its clusters when it gets its size. */
static bool reserve_pages(kfifo_os_file *file, size_t size) {
  if (file->identity.dwFileAttributes & FILE_ATTRIBUTE_COMPRESSED) {
    USHORT format = COMPRESSION_FORMAT_NONE;
    DWORD returned;
    if (!DeviceIoControl(file->handle, FSCTL_SET_COMPRESSION, &format, sizeof format, NULL, 0,
                         &returned, NULL)) {
      return false;
    }
  }
  FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = (LONGLONG)size};
  return SetFileInformationByHandle(file->handle, FileEndOfFileInfo, &end, sizeof end);
}

kfifo_status kfifo_os_draft_into(kfifo_os_file *file, const char *directory, size_t size,
                                 uint32_t mode, struct kfifo_os_mapping *mapping) {
  struct kfifo_wide_path path;
  KFIFO_TRY(kfifo_windows_directory(directory, &path));
  sweep(&path);
  choose_temporary_name(&path);
  SECURITY_ATTRIBUTES security = {sizeof security, kfifo_windows_new_access(mode), FALSE};
  if (!security.lpSecurityDescriptor) return kfifo_windows_fail("set permissions in", directory);
  /* A temporary file's pages stay in memory for as long as there is room. */
  file->handle = CreateFileW(path.text, GENERIC_READ | GENERIC_WRITE, KFIFO_SHARE_ALL, &security,
                             CREATE_NEW, FILE_ATTRIBUTE_TEMPORARY, NULL);
  file->is_draft = file->handle != INVALID_HANDLE_VALUE;
  kfifo_status status = file->is_draft && GetFileInformationByHandle(file->handle, &file->identity)
                            ? kfifo_windows_read_access(file, directory, true)
                            : kfifo_windows_fail("create a queue in", directory);
  LocalFree(security.lpSecurityDescriptor);
  KFIFO_TRY(status);
  if (!reserve_pages(file, size))
    return kfifo_windows_fail("reserve a queue's bytes in", directory);
  return map(file, size, directory, mapping);
}

static kfifo_status keep_path(kfifo_os_file *file, const char *path, struct kfifo_wide_path *wide) {
  KFIFO_TRY(kfifo_windows_path(path, wide));
  free(file->path);
  file->path = _wcsdup(wide->text);
  return file->path ? KFIFO_OK : kfifo_fail(KFIFO_NO_SPACE, "out of memory");
}

kfifo_status kfifo_os_publish(kfifo_os_file *file, const char *path) {
  struct kfifo_wide_path wide;
  KFIFO_TRY(keep_path(file, path, &wide));
  /* A lasting handle with the right to rename would shut out programs that open files plainly. */
  HANDLE mover = ReOpenFile(file->handle, DELETE, KFIFO_SHARE_ALL, 0);
  file->is_draft = mover == INVALID_HANDLE_VALUE || !rename_to(mover, &wide);
  kfifo_status status = file->is_draft ? kfifo_windows_fail("create", path) : KFIFO_OK;
  close_handle(mover);
  return status;
}

kfifo_status kfifo_os_open_into(kfifo_os_file *file, const char *path,
                                const struct kfifo_place *place, size_t min_size,
                                struct kfifo_os_mapping *mapping) {
  struct kfifo_wide_path wide;
  BY_HANDLE_FILE_INFORMATION *info = &file->identity;
  KFIFO_TRY(keep_path(file, path, &wide));
  /* Backup semantics open a directory too, so that the error can say what it is. */
  file->handle = open_existing(&wide, GENERIC_READ | GENERIC_WRITE, KFIFO_SHARE_ALL,
                               FILE_FLAG_BACKUP_SEMANTICS);
  if (file->handle == INVALID_HANDLE_VALUE || !GetFileInformationByHandle(file->handle, info)) {
    return kfifo_windows_fail("open", path);
  }
  if (info->dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) {
    return kfifo_fail(KFIFO_DENIED,
                      "%s is a symbolic link or another reparse point; give the "
                      "real directory and name",
                      path);
  }
  if (info->dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) {
    return kfifo_fail(KFIFO_MISMATCH, "%s is not a regular file, so not a queue", path);
  }
  KFIFO_TRY(kfifo_windows_read_access(file, path, place->trust_anyone));
  unsigned long long size = (unsigned long long)info->nFileSizeHigh << 32 | info->nFileSizeLow;
  if (size >= min_size && size == (size_t)size) return map(file, (size_t)size, path, mapping);
  return kfifo_fail(KFIFO_MISMATCH, "%s, with %llu bytes, is not a queue, or is cut short", path,
                    size);
}

bool kfifo_os_exists(const char *path) {
  struct kfifo_wide_path wide;
  return kfifo_windows_path(path, &wide) == KFIFO_OK &&
         GetFileAttributesW(wide.text) != INVALID_FILE_ATTRIBUTES;
}

static uint64_t ms_of(FILETIME time) {
  return ((uint64_t)time.dwHighDateTime << 32 | time.dwLowDateTime) / 10000;
}

kfifo_os_name kfifo_os_follow_name(kfifo_os_file *file, uint64_t *age_ms) {
  BY_HANDLE_FILE_INFORMATION own, named;
  FILETIME now;
  HANDLE handle = CreateFileW(file->path, 0, KFIFO_SHARE_ALL, NULL, OPEN_EXISTING,
                              FILE_FLAG_OPEN_REPARSE_POINT, NULL);
  if (handle == INVALID_HANDLE_VALUE) {
    DWORD error = GetLastError();
    bool gone = error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND;
    return gone ? KFIFO_NAME_GONE : KFIFO_NAME_OURS;
  }
  bool known =
      GetFileInformationByHandle(handle, &named) && GetFileInformationByHandle(file->handle, &own);
  CloseHandle(handle);
  /* Both are in one directory, so on one volume. Wine loses a renamed file's volume number. */
  if (!known ||
      (own.nFileIndexHigh == named.nFileIndexHigh && own.nFileIndexLow == named.nFileIndexLow)) {
    return KFIFO_NAME_OURS;
  }
  /* Not the time of creation, which a new file inherits from one that has just had its name. */
  GetSystemTimeAsFileTime(&now);
  uint64_t written = ms_of(named.ftLastWriteTime);
  *age_ms = ms_of(now) > written ? ms_of(now) - written : 0;
  return KFIFO_NAME_TAKEN;
}

kfifo_status kfifo_os_remove(const char *path) {
  struct kfifo_wide_path wide;
  KFIFO_TRY(kfifo_windows_path(path, &wide));
  HANDLE file = open_existing(&wide, DELETE, KFIFO_SHARE_ALL, 0);
  if (file == INVALID_HANDLE_VALUE) return kfifo_windows_fail("remove", path);
  choose_temporary_name(&wide);
  kfifo_status status = rename_to(file, &wide) ? KFIFO_OK : kfifo_windows_fail("remove", path);
  if (status == KFIFO_OK) delete_when_unused(file);
  CloseHandle(file);
  sweep(&wide);
  return status;
}

#endif
