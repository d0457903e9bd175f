#include "queue.h"

namespace kfifo {

// A mapping's addresses stay valid until both the queue and the ArrayBuffer over them are gone.
struct Queue::Exposure {
  kfifo_memory memory;
  std::atomic<int> users{2};

  void Release() {
    if (--users > 0) return;
    kfifo_os_unmap(memory.start, memory.size);
    delete this;
  }
};

Queue::~Queue() {
  for (uint32_t event = 0; event < kEventCount; event++) {
    watchers_[event].reset();
    // Otherwise the kernel would keep the watch until the thread ends.
    if (watched_on_loop[event]) kfifo_queue_rouse(queue_, event);
  }
  if (!exposure_) {
    kfifo_queue_close(queue_);
    return;
  }
  kfifo_queue_retire(queue_);
  exposure_->Release();
}

void Queue::LiveIn(Napi::Object memory, Napi::Function notify) {
  memory_ = Napi::Persistent(memory);
  notify_ = Napi::Persistent(notify);
  auto wake = [](void *self, uint32_t event) {
    const Napi::FunctionReference &function = static_cast<Queue *>(self)->notify_;
    if (function.IsEmpty()) return;
    // This fails only in a thread that is being terminated. Sleepers then wake by their timeout.
    napi_value argument = Napi::Number::New(function.Env(), event);
    napi_call_function(function.Env(), argument, function.Value(), 1, &argument, nullptr);
  };
  kfifo_queue_set_waker(queue_, wake, this);
}

static Napi::Value Alias(Napi::Env env, kfifo_memory memory) {
  napi_value buffer = nullptr;
  napi_status status =
      napi_create_external_arraybuffer(env, memory.start, memory.size, nullptr, nullptr, &buffer);
  return status == napi_ok ? Napi::Value(env, buffer) : env.Undefined();
}

Napi::Value Queue::Expose(Napi::Env env) {
  if (exposure_ || kfifo_queue_id(queue_)) return env.Undefined();
  if (!memory_.IsEmpty()) return Alias(env, kfifo_queue_memory(queue_));
  auto *exposure = new Exposure{kfifo_queue_memory(queue_)};
  auto finalize = [](napi_env, void *, void *hint) { static_cast<Exposure *>(hint)->Release(); };
  napi_value buffer = nullptr;
  napi_status status = napi_create_external_arraybuffer(
      env, exposure->memory.start, exposure->memory.size, finalize, exposure, &buffer);
  if (status == napi_no_external_buffers_allowed) {
    delete exposure;
    return env.Undefined();
  }
  // After any other failure the finalizer may or may not run, so the addresses must stay valid.
  exposure_ = exposure;
  return status == napi_ok ? Napi::Value(env, buffer) : env.Undefined();
}

Watcher *Queue::WatcherFor(uint32_t event, napi_threadsafe_function on_wake, uintptr_t ticket) {
  std::unique_ptr<Watcher> &watcher = watchers_[event];
  if (!watcher) watcher = std::make_unique<Watcher>(queue_, event, on_wake, ticket);
  if (!watcher->running()) watcher.reset();
  return watcher.get();
}

void Queue::Abandon() {
  notify_.Reset();
  kfifo_queue_abandon(queue_);
}

}  // namespace kfifo
