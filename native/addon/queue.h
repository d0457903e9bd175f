// An open queue, with what Node.js needs around it.
#ifndef KFIFO_ADDON_QUEUE_H
#define KFIFO_ADDON_QUEUE_H

#include "state.h"

namespace kfifo {

class Queue {
 public:
  explicit Queue(kfifo_queue *queue) : queue_(queue) {}
  ~Queue();

  kfifo_queue *get() const { return queue_; }

  // For a queue in a SharedArrayBuffer. JavaScript sleeps on such memory with Atomics.wait, which
  // only Atomics.notify ends, so wakes go through `notify`.
  void LiveIn(Napi::Object memory, Napi::Function notify);

  // Some of the queue's memory as a new ArrayBuffer; undefined where the runtime refuses that. It
  // keeps a named queue's mapping valid. A SharedArrayBuffer is for the caller to keep.
  Napi::Value Expose(Napi::Env env, size_t offset, size_t size);

  Watcher &WatcherFor(uint32_t event, napi_threadsafe_function on_wake, uintptr_t ticket);

  // For a thread that is going away, and can no longer run JavaScript.
  void Abandon();

  // Set for a queue that was collected and not closed: whoever kept a view of it still needs that.
  bool views_stay_shared = false;

 private:
  struct Exposure;

  kfifo_queue *const queue_;
  Napi::ObjectReference memory_;
  Napi::FunctionReference notify_;
  Exposure *exposure_ = nullptr;
  std::unique_ptr<Watcher> watchers_[kEventCount];
};

}  // namespace kfifo

#endif
