/* napi_create_external_arraybuffer as a runtime with V8's memory cage answers it. */
#include <stddef.h>

enum { NAPI_NO_EXTERNAL_BUFFERS_ALLOWED = 22 };

int napi_refuse_external_arraybuffer(void *env, void *data, size_t size, void *finalize, void *hint,
                                     void *result) {
  (void)env, (void)data, (void)size, (void)finalize, (void)hint, (void)result;
  return NAPI_NO_EXTERNAL_BUFFERS_ALLOWED;
}
