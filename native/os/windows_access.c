/* Who may use a queue's file, and whose files we trust. */
#include "win32.h"

#ifdef _WIN32

#include <aclapi.h>
#include <sddl.h>
#include <stdio.h>

union user {
  TOKEN_USER token;
  char room[sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE];
};

/* The result points into `user`. */
static PSID current_user(union user *user) {
  HANDLE token;
  DWORD size;
  if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &token)) return NULL;
  BOOL found = GetTokenInformation(token, TokenUser, user, sizeof *user, &size);
  CloseHandle(token);
  return found ? user->token.User.Sid : NULL;
}

/*
 * The owner is spelled out because an elevated process would give the file to the administrators.
 * Nothing is inherited from the directory. Of `mode`, only read and write for others has a meaning.
 */
PSECURITY_DESCRIPTOR kfifo_windows_new_access(uint32_t mode) {
  union user user;
  PSID sid = current_user(&user);
  char *name, text[512];
  if (!sid || !ConvertSidToStringSidA(sid, &name)) return NULL;
  snprintf(text, sizeof text, "O:%sD:P(A;;FA;;;%s)%s", name, name,
           (mode & 06) == 06 ? "(A;;0x12019f;;;AU)" : ""); /* signed-in users read and write */
  LocalFree(name);
  PSECURITY_DESCRIPTOR access = NULL;
  ConvertStringSecurityDescriptorToSecurityDescriptorA(text, SDDL_REVISION_1, &access, NULL);
  return access;
}

static bool read_part(HANDLE file, SECURITY_INFORMATION part, PSID *owner,
                      PSECURITY_DESCRIPTOR *result) {
  DWORD error = GetSecurityInfo(file, SE_FILE_OBJECT, part, owner, NULL, NULL, NULL, result);
  SetLastError(error);
  return error == ERROR_SUCCESS;
}

kfifo_status kfifo_windows_read_access(kfifo_os_file *file, const char *path, bool trust_anyone) {
  if (!read_part(file->handle, DACL_SECURITY_INFORMATION, NULL, &file->access)) {
    return kfifo_windows_fail("read the permissions of", path);
  }
  if (trust_anyone) return KFIFO_OK;

  union user user;
  PSID self = current_user(&user), owner = NULL;
  PSECURITY_DESCRIPTOR holder;
  if (!self || !read_part(file->handle, OWNER_SECURITY_INFORMATION, &owner, &holder)) {
    return kfifo_windows_fail("read the owner of", path);
  }
  /* What an elevated process copies belongs to the administrators, who can take any file anyway. */
  bool trusted =
      owner && (EqualSid(owner, self) || IsWellKnownSid(owner, WinBuiltinAdministratorsSid));
  LocalFree(holder);
  if (trusted) return KFIFO_OK;
  return kfifo_fail(KFIFO_DENIED,
                    "%s belongs to another user; to trust it, open it with owner: 'any'", path);
}

#endif
