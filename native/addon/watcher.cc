#include "watcher.h"

namespace kfifo {

// The thread ends after this long without a watch, as when its ends have gone back to their bells.
constexpr uint64_t kIdleMs = 1000;

// It sleeps on the event all the time, watched or not, so starting a watch costs no context switch.
void Watcher::Run() {
  for (uint64_t last_watch = kfifo_os_coarse_ms();;) {
    uint32_t watched = watched_, value = kfifo_queue_event(queue_, event_);
    if (stopping_) return;
    if (watched != watched_) continue;
    uint64_t now = kfifo_os_coarse_ms();
    if (watched != kNothing) {
      last_watch = now;
      if (watched != value && watched_.compare_exchange_strong(watched, kNothing)) {
        napi_call_threadsafe_function(on_wake_, reinterpret_cast<void *>(ticket_),
                                      napi_tsfn_nonblocking);
      }
    } else if (now - last_watch >= kIdleMs &&
               watched_.compare_exchange_strong(watched, kNoThread)) {
      return;
    }
    kfifo_queue_sleep(queue_, event_, value, kIdleMs * 1000000);
  }
}

Watcher::~Watcher() {
  if (!thread_) return;
  stopping_ = true;
  if (watched_ != kNoThread) kfifo_queue_wake_all(queue_, event_);
  kfifo_os_thread_join(thread_);
}

kfifo_status Watcher::Watch(uint32_t expected) {
  if (watched_.exchange(expected | 1) == kNoThread) {
    if (thread_) kfifo_os_thread_join(thread_);
    auto run = [](void *self) { static_cast<Watcher *>(self)->Run(); };
    thread_ = on_wake_ ? kfifo_os_thread_start(run, this) : nullptr;
    if (!thread_) return (watched_ = kNoThread, KFIFO_SYSTEM);
  }
  // Either this sees a wake that came first, or the thread, woken by it, sees `watched_`.
  if (kfifo_queue_event(queue_, event_) == expected) return KFIFO_OK;
  watched_.compare_exchange_strong(expected, kNothing);
  return KFIFO_BUSY;
}

}  // namespace kfifo
