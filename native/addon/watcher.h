// A thread that sleeps on one event of a queue on behalf of an event loop. It is not one of
// libuv's, so any number of waits leave that pool free.
#ifndef KFIFO_ADDON_WATCHER_H
#define KFIFO_ADDON_WATCHER_H

#include <atomic>

#include "../os/os.h"
#include "state.h"

namespace kfifo {

class Watcher {
 public:
  // `on_wake` is called with `ticket` as its data.
  Watcher(kfifo_queue *queue, uint32_t event, napi_threadsafe_function on_wake, uintptr_t ticket);
  ~Watcher();

  bool running() const { return thread_ != nullptr; }

  // Asks for one call once the event is woken. False if it has left `expected` already.
  bool Watch(uint32_t expected);

 private:
  void Run();

  kfifo_queue *const queue_;
  const uint32_t event_;
  const napi_threadsafe_function on_wake_;
  const uintptr_t ticket_;
  // The announced value that the event loop waits on. Such a value is odd, so 0 means none.
  std::atomic<uint32_t> watched_{0};
  std::atomic<bool> stopping_{false};
  kfifo_os_thread *thread_;
};

}  // namespace kfifo

#endif
