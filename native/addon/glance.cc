// The calls of an onlooker, which has no end.
#include "../queue/glance.h"

#include "call.h"
#include "queue.h"

namespace kfifo {
namespace {

kfifo_queue *QueueOf(const Call<3> &call) {
  std::unique_ptr<Queue> *queue = call.state().queues.Find(call.Number(0));
  return queue ? (*queue)->get() : nullptr;
}

void FreeGlance(napi_env, void *glance, void *) {
  kfifo_glance_free(static_cast<kfifo_glance *>(glance));
}

// (id, follows): an object for `glance`, or a status.
napi_value StartGlance(napi_env env, napi_callback_info info) {
  Call<3> call(env, info);
  kfifo_queue *queue = QueueOf(call);
  if (!queue) return call.Answer(kClosed);
  kfifo_glance *glance = kfifo_glance_new(queue, call.Number(1) != 0);
  napi_value result = nullptr;
  if (glance && napi_create_external(env, glance, FreeGlance, nullptr, &result) == napi_ok)
    return result;
  kfifo_glance_free(glance);
  return call.Answer(KFIFO_NO_SPACE);
}

// (id, that object, into): the bytes filled. The rest of the sighting goes to the results.
napi_value Glance(napi_env env, napi_callback_info info) {
  Call<3> call(env, info);
  kfifo_queue *queue = QueueOf(call);
  if (!queue) return call.Answer(kClosed);
  void *glance = nullptr;
  Bytes into;
  if (napi_get_value_external(env, call[1], &glance) != napi_ok || !call.ReadBytes(2, &into))
    return call.Answer(KFIFO_INVALID);
  kfifo_sighting sighting = {};
  sighting.to = static_cast<uint8_t *>(into.data);
  sighting.room = static_cast<uint32_t>(into.size < UINT32_MAX ? into.size : UINT32_MAX);
  kfifo_status status = kfifo_glance_next(static_cast<kfifo_glance *>(glance), queue, &sighting);
  const uint64_t numbers[] = {sighting.needed, sighting.missed, sighting.lost_count,
                              sighting.caught_up, sighting.finished};
  double *result = call.state().results;
  for (uint64_t number : numbers) *result++ = static_cast<double>(number);
  return call.Answer(status, sighting.size);
}

}  // namespace

void ExportGlanceCalls(Napi::Env env, Napi::Object exports, State *state) {
  const struct {
    const char *name;
    napi_callback callback;
  } calls[] = {{"startGlance", StartGlance}, {"glance", Glance}};
  for (const auto &call : calls) {
    napi_value function = nullptr;
    napi_create_function(env, call.name, NAPI_AUTO_LENGTH, call.callback, state, &function);
    if (function) exports.Set(call.name, function);
  }
}

}  // namespace kfifo
