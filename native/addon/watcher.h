// Threads that sleep on queues' events on behalf of an event loop. They are not libuv's, so any
// number of waits leave that pool free. All calls here are for the event loop's thread.
#ifndef KFIFO_ADDON_WATCHER_H
#define KFIFO_ADDON_WATCHER_H

#include <node_api.h>

#include <atomic>
#include <memory>
#include <vector>

#include "../queue/host.h"

namespace kfifo {

class Watcher;
class WatcherThread;

// The threads of one event loop, and the choice of thread for each Watcher. A thread lives as long
// as it has a Watcher.
class WatcherThreads {
 public:
  WatcherThreads();
  ~WatcherThreads();

  // Carries a Watcher's ticket to the event loop.
  napi_threadsafe_function on_wake = nullptr;

 private:
  friend class Watcher;

  bool Place(Watcher &watcher);
  void Promote(Watcher &watcher, uint64_t now);
  bool Move(Watcher &watcher, size_t capacity);
  void Leave(Watcher &watcher, WatcherThread *thread);
  WatcherThread *Find(size_t capacity, bool with_room) const;

  std::vector<std::unique_ptr<WatcherThread>> threads_;
};

// Watches one event of a queue. Once it is destroyed, no thread touches the queue for it.
class Watcher {
 public:
  Watcher(WatcherThreads &threads, kfifo_queue *queue, uint32_t event, uintptr_t ticket)
      : threads_(threads), queue_(queue), event_(event), ticket_(ticket) {}
  ~Watcher();

  // Asks for one call of `on_wake` once the event is woken. KFIFO_BUSY if it has left `expected`
  // already, and KFIFO_SYSTEM if no thread can be started.
  kfifo_status Watch(uint32_t expected);

 private:
  friend class WatcherThread;
  friend class WatcherThreads;

  WatcherThreads &threads_;
  kfifo_queue *const queue_;
  const uint32_t event_;
  const uintptr_t ticket_;
  // The announced value that the event loop waits on. Such a value is odd, so 0 means none.
  std::atomic<uint32_t> watched_{0};
  // Set while the thread leaves the event out of its sleeps.
  std::atomic<bool> left_out_{false};
  WatcherThread *thread_ = nullptr;
  uint64_t last_watch_ms_ = 0;
};

}  // namespace kfifo

#endif
