// A thread that sleeps on one event of a queue for an event loop, where no bell can be had. It is
// not libuv's, so any number of waits leave that pool free. Its calls are for the event loop's
// thread. There is one for each side of a queue that waits, and it ends after a second without a
// wait.
#ifndef KFIFO_ADDON_WATCHER_H
#define KFIFO_ADDON_WATCHER_H

#include <node_api.h>

#include <atomic>

#include "../queue/host.h"

namespace kfifo {

class Watcher {
 public:
  // `on_wake` carries `ticket` to the event loop.
  Watcher(napi_threadsafe_function on_wake, kfifo_queue *queue, uint32_t event, uintptr_t ticket)
      : on_wake_(on_wake), queue_(queue), event_(event), ticket_(ticket) {}
  // Afterwards no thread touches the queue for it.
  ~Watcher();

  // Asks for one call of `on_wake` once the event is woken. KFIFO_BUSY if it has left `expected`
  // already, and KFIFO_SYSTEM if no thread can be started.
  kfifo_status Watch(uint32_t expected);

 private:
  // An announced value is odd, so these are none.
  static constexpr uint32_t kNothing = 0, kNoThread = 2;

  void Run();

  const napi_threadsafe_function on_wake_;
  kfifo_queue *const queue_;
  const uint32_t event_;
  const uintptr_t ticket_;
  // The announced value that the event loop waits on.
  std::atomic<uint32_t> watched_{kNoThread};
  std::atomic<bool> stopping_{false};
  kfifo_os_thread *thread_ = nullptr;
};

}  // namespace kfifo

#endif
