#include "watcher.h"

namespace kfifo {

// Only a scribbled event word can hide a wake from the thread; this bounds the harm.
constexpr uint64_t kSliceNs = 1000000000;

Watcher::Watcher(kfifo_queue *queue, uint32_t event, napi_threadsafe_function on_wake,
                 uintptr_t ticket)
    : queue_(queue), event_(event), on_wake_(on_wake), ticket_(ticket) {
  thread_ = kfifo_os_thread_start([](void *self) { static_cast<Watcher *>(self)->Run(); }, this);
}

Watcher::~Watcher() {
  if (!thread_) return;
  stopping_ = true;
  kfifo_queue_rouse(queue_, event_);
  kfifo_os_thread_join(thread_);
}

// Either this sees a wake that came first, or the thread, woken by it, sees `watched_`.
bool Watcher::Watch(uint32_t expected) {
  watched_ = expected;
  if (kfifo_queue_event(queue_, event_) == expected) return true;
  watched_ = 0;
  return false;
}

// The thread sleeps on the event all the time, watched or not, so starting a watch costs no
// context switch. Wakes happen only while someone has announced a sleep.
void Watcher::Run() {
  for (;;) {
    uint32_t watched = watched_;
    uint32_t value = kfifo_queue_event(queue_, event_);
    if (stopping_) return;
    if (watched != watched_) continue;
    if (watched != 0 && watched != value && watched_.compare_exchange_strong(watched, 0)) {
      napi_call_threadsafe_function(on_wake_, reinterpret_cast<void *>(ticket_),
                                    napi_tsfn_nonblocking);
    }
    kfifo_queue_sleep(queue_, event_, value, kSliceNs);
  }
}

}  // namespace kfifo
