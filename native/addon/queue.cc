#include "queue.h"

namespace kfifo {

// A mapping's addresses stay valid until the queue and all the ArrayBuffers over them are gone.
struct Queue::Exposure {
  kfifo_memory memory;
  std::atomic<size_t> users{1};

  void Release() {
    if (--users > 0) return;
    kfifo_os_unmap(memory.start, memory.size);
    delete this;
  }
};

Queue::~Queue() {
  for (auto &watcher : watchers_) watcher.reset();
  if (!exposure_) {
    kfifo_queue_close(queue_);
    return;
  }
  kfifo_queue_close_mapped(queue_);
  if (!views_stay_shared) kfifo_os_retire(exposure_->memory.start, exposure_->memory.size);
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

Napi::Value Queue::Expose(Napi::Env env, size_t offset, size_t size) {
  kfifo_memory memory = kfifo_queue_memory(queue_);
  if (kfifo_queue_id(queue_) || offset > memory.size || size > memory.size - offset) {
    return env.Undefined();
  }
  napi_finalize finalize = nullptr;
  if (memory_.IsEmpty()) {
    if (!exposure_) exposure_ = new Exposure{memory};
    exposure_->users++;
    finalize = [](napi_env, void *, void *hint) { static_cast<Exposure *>(hint)->Release(); };
  }
  napi_value buffer = nullptr;
  napi_status status = napi_create_external_arraybuffer(
      env, static_cast<uint8_t *>(memory.start) + offset, size, finalize, exposure_, &buffer);
  // After any other failure the finalizer may or may not run, so the addresses must stay valid.
  if (status == napi_no_external_buffers_allowed && exposure_) exposure_->Release();
  return status == napi_ok ? Napi::Value(env, buffer) : env.Undefined();
}

Watcher &Queue::WatcherFor(uint32_t event, napi_threadsafe_function on_wake, uintptr_t ticket) {
  std::unique_ptr<Watcher> &watcher = watchers_[event];
  if (!watcher) watcher = std::make_unique<Watcher>(on_wake, queue_, event, ticket);
  return *watcher;
}

void Queue::Abandon() {
  notify_.Reset();
  kfifo_queue_abandon(queue_);
}

}  // namespace kfifo
