// Loading the addon into a thread, and that thread's end.
#include "call.h"
#include "queue.h"

namespace kfifo {
namespace {

// Runs when a worker exits or is terminated, while its SharedArrayBuffers are still there.
void AbandonQueues(void *data) {
  State &state = *static_cast<State *>(data);
  state.ends = {};
  for (uint32_t id = 0; id < state.queues.Size(); id++) {
    std::unique_ptr<Queue> *queue = state.queues.Find(id);
    if (!queue) continue;
    (*queue)->Abandon();
    state.queues.Remove(id);
  }
  // No watcher is left to call it. Newer versions of Node.js free it only after this.
  if (state.on_wake) napi_release_threadsafe_function(state.on_wake, napi_tsfn_release);
  state.on_wake = nullptr;
  state.listeners.clear();
  state.buffers.clear();
}

void DeliverWake(napi_env env, napi_value callback, void *, void *ticket) {
  napi_value argument = nullptr;
  auto number = static_cast<double>(reinterpret_cast<uintptr_t>(ticket));
  if (!env || napi_create_double(env, number, &argument) != napi_ok) return;
  napi_call_function(env, argument, callback, 1, &argument, nullptr);
}

// (ticket): tells the queue's listener which event was woken.
napi_value Dispatch(napi_env env, napi_callback_info info) {
  Call<1> call(env, info);
  uint32_t ticket = call.Number(0);
  auto found = call.state().listeners.find(ticket / kEventCount);
  if (found == call.state().listeners.end()) return nullptr;
  // Plain Node-API, whose calls fail quietly in a thread that is being terminated.
  napi_value listener = nullptr, event = call.Answer(KFIFO_OK, ticket % kEventCount);
  napi_get_reference_value(env, found->second, &listener);
  if (listener) napi_call_function(env, event, listener, 1, &event, nullptr);
  return nullptr;
}

// (id, listener): where a queue's watchers report to.
void OnWake(const Napi::CallbackInfo &info) {
  State *state = static_cast<State *>(info.Data());
  if (!info[0].IsNumber() || !info[1].IsFunction()) return;
  uint32_t id = info[0].As<Napi::Number>().Uint32Value();
  state->listeners[id] = Napi::Weak(info[1].As<Napi::Function>());
}

Napi::Value HasRef(const Napi::CallbackInfo &info) {
  return Napi::Boolean::New(info.Env(), false);
}

// Waiting for watchers does not keep the event loop alive, and `hasRef` says so to tools that look
// for open handles. No object here comes from a test runner's sandbox, which the addon outlives.
void OpenWakeChannel(Napi::Env env, State *state) {
  napi_value dispatch = nullptr;
  napi_create_function(env, "dispatch", NAPI_AUTO_LENGTH, Dispatch, state, &dispatch);
  Napi::Object resource = Napi::Object::New(env);
  if (!dispatch || resource.IsEmpty()) return;
  resource.Set("hasRef", Napi::Function::New(env, HasRef, "hasRef"));
  if (napi_create_threadsafe_function(env, dispatch, resource, Napi::String::New(env, "kfifo"), 0,
                                      1, nullptr, nullptr, nullptr, DeliverWake,
                                      &state->on_wake) != napi_ok) {
    return;
  }
  napi_unref_threadsafe_function(env, state->on_wake);
}

void *Share(State *state, Napi::Object exports, const char *name, size_t size) {
  Napi::ArrayBuffer buffer = Napi::ArrayBuffer::New(exports.Env(), size);
  if (buffer.IsEmpty()) return nullptr;
  state->buffers.push_back(Napi::Persistent(buffer));
  exports.Set(name, buffer);
  return buffer.Data();
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  State *state = new State;
  env.SetInstanceData(state);
  OpenWakeChannel(env, state);
  // Hooks run in reverse order. The watchers must stop before the function that they call goes.
  napi_add_env_cleanup_hook(env, AbandonQueues, state);
  state->scratch = static_cast<uint8_t *>(Share(state, exports, "scratch", kScratchBytes));
  state->results =
      static_cast<double *>(Share(state, exports, "results", kResultCount * sizeof(double)));
  if (!state->scratch || !state->results) return exports;
  exports.Set("onWake", Napi::Function::New(env, OnWake, "onWake", state));
  ExportQueueCalls(env, exports, state);
  ExportEndCalls(env, exports, state);
  ExportGlanceCalls(env, exports, state);
  ExportCoarseClock(env, exports);
  return exports;
}

}  // namespace
}  // namespace kfifo

using kfifo::Init;
NODE_API_MODULE(kfifo, Init)
