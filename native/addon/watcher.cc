#include "watcher.h"

#include <algorithm>

namespace kfifo {

// How many events each kind of thread sleeps on. A sleep costs time for each of its events, so busy
// events share one small thread, apart from the many quiet ones (kCrowd).
constexpr size_t kOwn = 1, kBusy = 16, kCrowd = KFIFO_OS_MOST_WORDS - 1;
// Up to this many threads, an event gets its own even where threads can be shared.
constexpr size_t kOwnThreads = 3;
// An event is busy while its watches are less than this far apart.
constexpr uint64_t kBusyMs = 250;
// Only a corrupted event word can hide a wake from a thread; this bounds the delay.
constexpr uint64_t kSliceNs = 1000000000;

// It sleeps on its events all the time, watched or not, so starting a watch costs no context
// switch. Wakes happen only while someone has announced a sleep.
class WatcherThread {
 public:
  WatcherThread(size_t capacity, napi_threadsafe_function on_wake, Watcher &first)
      : slots_(capacity), on_wake_(on_wake) {
    slots_[0].watcher = &first;
    thread_ =
        kfifo_os_thread_start([](void *self) { static_cast<WatcherThread *>(self)->Run(); }, this);
  }

  ~WatcherThread() {
    if (!thread_) return;
    stopping_ = true;
    Interrupt();
    kfifo_os_thread_join(thread_);
  }

  bool running() const { return thread_ != nullptr; }
  size_t capacity() const { return slots_.size(); }
  size_t size() const { return size_; }
  Watcher *at(size_t index) const { return slots_[index].watcher; }

  void Add(Watcher &watcher) {
    Replace(nullptr, &watcher);
    size_++;
  }

  // Returns once the thread has begun a pass without the watcher, whose memory may then go.
  void Remove(Watcher &watcher) {
    Replace(&watcher, nullptr);
    size_--;
    for (uint32_t seen; (seen = interrupts_seen_) != interrupts_;) {
      kfifo_os_sleep(nullptr, &interrupts_seen_, seen, kSliceNs);
    }
  }

  // Makes the thread begin another pass.
  void Interrupt() {
    if (capacity() == kOwn) return kfifo_queue_wake_all(at(0)->queue_, at(0)->event_);
    kfifo_os_wake(nullptr, &interrupts_, interrupts_++);
  }

 private:
  struct Slot {
    std::atomic<Watcher *> watcher{nullptr};
    uint32_t last_value = 0;  // the event's word in the thread's last pass
  };

  void Replace(Watcher *from, Watcher *to) {
    size_t index = 0;
    while (at(index) != from) index++;
    slots_[index].watcher = to;
    Interrupt();
  }

  // Reports the event if it was woken, and gives the value to sleep on. False to leave it out.
  bool Look(Slot &slot, Watcher &watcher, uint32_t *value) {
    uint32_t watched;
    do {
      watched = watcher.watched_;
      *value = kfifo_queue_event(watcher.queue_, watcher.event_);
    } while (watched != watcher.watched_);
    bool woken = (*value ^ slot.last_value) > 1;
    slot.last_value = *value;
    if (watched != 0 && watched != *value && watcher.watched_.compare_exchange_strong(watched, 0)) {
      napi_call_threadsafe_function(on_wake_, reinterpret_cast<void *>(watcher.ticket_),
                                    napi_tsfn_nonblocking);
    }
    if (capacity() != kCrowd) return true;
    // Wakes that are meant for others, such as blocking calls, must not keep a crowd's thread busy.
    if (watched == 0 && woken) watcher.left_out_ = true;
    // [left-out] Either this sees a new watch, or Watch sees `left_out_`.
    return !watcher.left_out_ || watcher.watched_ != 0;
  }

  void Run() {
    for (;;) {
      uint32_t interrupts = interrupts_, seen = interrupts_seen_.exchange(interrupts), value;
      if (seen != interrupts) kfifo_os_wake(nullptr, &interrupts_seen_, seen);
      kfifo_os_word words[KFIFO_OS_MOST_WORDS];
      size_t count = 0;
      for (Slot &slot : slots_) {
        Watcher *watcher = slot.watcher;
        if (!watcher || !Look(slot, *watcher, &value)) continue;
        words[count++] = kfifo_queue_event_word(watcher->queue_, watcher->event_, value);
      }
      if (stopping_) return;
      if (capacity() == kOwn) {
        kfifo_os_sleep(words[0].file, words[0].word, words[0].expected, kSliceNs);
      } else {
        words[count++] = {nullptr, &interrupts_, interrupts};
        kfifo_os_sleep_on_many(words, count);
      }
    }
  }

  std::vector<Slot> slots_;
  size_t size_ = 1;
  const napi_threadsafe_function on_wake_;
  std::atomic<uint32_t> interrupts_{0}, interrupts_seen_{0};
  std::atomic<bool> stopping_{false};
  kfifo_os_thread *thread_;
};

WatcherThreads::WatcherThreads() = default;
WatcherThreads::~WatcherThreads() = default;

WatcherThread *WatcherThreads::Find(size_t capacity, bool with_room) const {
  for (const auto &thread : threads_) {
    if (thread->capacity() == capacity && (!with_room || thread->size() < capacity))
      return thread.get();
  }
  return nullptr;
}

bool WatcherThreads::Place(Watcher &watcher) {
  bool shares = threads_.size() >= kOwnThreads && kfifo_os_can_sleep_on_many();
  return on_wake && Move(watcher, shares ? kCrowd : kOwn);
}

// Events that are no longer busy make way first.
void WatcherThreads::Promote(Watcher &watcher, uint64_t now) {
  for (size_t index = 0; index < kBusy; index++) {
    WatcherThread *busy = Find(kBusy, false);
    Watcher *other = busy ? busy->at(index) : nullptr;
    if (other && now - other->last_watch_ms_ >= kBusyMs) Move(*other, kCrowd);
  }
  if (Find(kBusy, true) || !Find(kBusy, false)) Move(watcher, kBusy);
}

// The new thread looks at the event before it sleeps, so a wake during the move is not lost.
bool WatcherThreads::Move(Watcher &watcher, size_t capacity) {
  WatcherThread *to = Find(capacity, true);
  if (to) {
    to->Add(watcher);
  } else {
    auto started = std::make_unique<WatcherThread>(capacity, on_wake, watcher);
    if (!started->running()) return false;
    to = threads_.emplace_back(std::move(started)).get();
  }
  Leave(watcher, watcher.thread_);
  watcher.thread_ = to;
  return true;
}

void WatcherThreads::Leave(Watcher &watcher, WatcherThread *thread) {
  if (!thread) return;
  if (thread->size() > 1) return thread->Remove(watcher);
  threads_.erase(std::find_if(threads_.begin(), threads_.end(),
                              [&](const auto &each) { return each.get() == thread; }));
}

Watcher::~Watcher() {
  threads_.Leave(*this, thread_);
}

kfifo_status Watcher::Watch(uint32_t expected) {
  if (!thread_ && !threads_.Place(*this)) return KFIFO_SYSTEM;
  uint64_t now = kfifo_os_coarse_ms();
  if (thread_->capacity() == kCrowd && now - last_watch_ms_ < kBusyMs) threads_.Promote(*this, now);
  last_watch_ms_ = now;
  // Either this sees a wake that came first, or the thread, woken by it, sees `watched_`.
  watched_ = expected;
  if (kfifo_queue_event(queue_, event_) != expected) {
    watched_ = 0;
    return KFIFO_BUSY;
  }
  // [left-out]
  if (left_out_.exchange(false)) thread_->Interrupt();
  return KFIFO_OK;
}

}  // namespace kfifo
