// Loading the addon into a thread, and that thread's end.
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
  state.on_wake = nullptr;
  state.wake_callback.Reset();
  state.buffers.clear();
}

void DeliverWake(napi_env env, napi_value callback, void *, void *ticket) {
  napi_value argument = nullptr;
  auto number = static_cast<double>(reinterpret_cast<uintptr_t>(ticket));
  if (!env || napi_create_double(env, number, &argument) != napi_ok) return;
  napi_call_function(env, argument, callback, 1, &argument, nullptr);
}

// (callback, whether a LoopWatcher may be used): where watchers report to. Waiting for them does
// not keep the event loop alive.
void OnWake(const Napi::CallbackInfo &info) {
  State *state = static_cast<State *>(info.Data());
  Napi::Env env = info.Env();
  if (state->on_wake || napi_create_threadsafe_function(
                            env, info[0], nullptr, Napi::String::New(env, "kfifo"), 0, 1, nullptr,
                            nullptr, nullptr, DeliverWake, &state->on_wake) != napi_ok) {
    return;
  }
  napi_unref_threadsafe_function(env, state->on_wake);
  state->wake_callback = Napi::Persistent(info[0].As<Napi::Function>());
  state->may_open_loop_watcher = info[1].ToBoolean();
  // Hooks run in reverse order. The watchers must stop before the function that they call goes.
  napi_remove_env_cleanup_hook(env, AbandonQueues, state);
  napi_add_env_cleanup_hook(env, AbandonQueues, state);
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
  napi_add_env_cleanup_hook(env, AbandonQueues, state);
  state->scratch = static_cast<uint8_t *>(Share(state, exports, "scratch", kScratchBytes));
  state->results =
      static_cast<double *>(Share(state, exports, "results", kResultCount * sizeof(double)));
  if (!state->scratch || !state->results) return exports;
  exports.Set("onWake", Napi::Function::New(env, OnWake, "onWake", state));
  ExportQueueCalls(env, exports, state);
  ExportEndCalls(env, exports, state);
  return exports;
}

}  // namespace
}  // namespace kfifo

using kfifo::Init;
NODE_API_MODULE(kfifo, Init)
