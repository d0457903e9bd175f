/*
 * WaitOnAddress stays within a process, so each round of a word in a file has a named event, which
 * is set once and never reset. A sleeper holds the event before it looks at the word: either the
 * waker finds the event, or the sleeper finds the word changed. It goes with its last handle.
 */
#include "win32.h"

#ifdef _WIN32

#include <stdio.h>

#include "rounds.h"

enum { NAME_BYTES = 96 };

/* Global, so that a service and a desktop program meet. Events need no privilege for that. */
static void name_event(const kfifo_os_file *file, const void *word, uint32_t value, char *name) {
  snprintf(name, NAME_BYTES, "Global\\kfifo-%lx-%lx-%lx-%x-%x", file->identity.dwVolumeSerialNumber,
           file->identity.nFileIndexHigh, file->identity.nFileIndexLow,
           (unsigned)((const char *)word - file->memory), (unsigned)kfifo_os_round(value));
}

void kfifo_os_sleep(kfifo_os_file *file, const void *word, uint32_t expected, uint64_t timeout_ns) {
  if (!file) {
    WaitOnAddress((void *)word, &expected, sizeof expected, kfifo_windows_ms(timeout_ns));
    return;
  }
  char name[NAME_BYTES];
  name_event(file, word, expected, name);
  /* The right to write a file's data is the same bit as the right to set an event. */
  SECURITY_ATTRIBUTES security = {sizeof security, file->access, FALSE};
  HANDLE event = CreateEventExA(&security, name, CREATE_EVENT_MANUAL_RESET, SYNCHRONIZE);
  if (!event) {
    kfifo_os_doze(timeout_ns);
    return;
  }
  if (kfifo_os_look(word) == expected) WaitForSingleObject(event, kfifo_windows_ms(timeout_ns));
  CloseHandle(event);
}

void kfifo_os_wake(kfifo_os_file *file, const void *word, uint32_t was) {
  if (!file) {
    WakeByAddressAll((void *)word);
    return;
  }
  char name[NAME_BYTES];
  for (uint32_t back = 0; back < KFIFO_ROUNDS_TO_END; back++) {
    name_event(file, word, was - 2 * back, name);
    HANDLE event = OpenEventA(EVENT_MODIFY_STATE, FALSE, name);
    if (!event) continue;
    SetEvent(event);
    CloseHandle(event);
  }
}

#endif
