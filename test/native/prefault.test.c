/* Prefaulting works on the host's memory, and must leave no advice on it. */
#include "../../native/os/posix.h"

#if defined(__linux__) && !defined(KFIFO_GENERIC_POSIX)

#include "harness.h"

enum { SIZE = 4 << 20 };

static int count_huge_page_hints(void) {
  FILE *maps = fopen("/proc/self/smaps", "r");
  char line[512];
  int count = 0;
  if (!maps) return -1;
  while (fgets(line, sizeof line, maps)) count += strstr(line, "VmFlags:") && strstr(line, " hg");
  fclose(maps);
  return count;
}

static void no_hint_stays(void) {
  void *memory = kfifo_os_allocate(SIZE);
  int before = count_huge_page_hints();
  CHECK(memory && before >= 0);
  kfifo_os_prefault(memory, SIZE, SIZE / 2);
  EQUAL(count_huge_page_hints(), before);
  kfifo_os_free(memory, SIZE);
}

int main(void) {
  RUN(no_hint_stays);
  return summary();
}
#else
int main(void) {
  return 0;
}
#endif
