/* napi_release_threadsafe_function, which also prints what Node.js has answered. */
#include <stdio.h>

int napi_release_threadsafe_function(void *function, int mode);

int napi_reports_threadsafe_function(void *function, int mode) {
  int status = napi_release_threadsafe_function(function, mode);
  printf("released: %d\n", status);
  fflush(stdout);
  return status;
}
