#include "loop_watcher.h"

#include "queue.h"

#ifdef KFIFO_OS_WATCHES

#include <cstdlib>

// Node-API cannot poll a descriptor, so this is libuv's ABI. Weak, for runtimes that lack it.
extern "C" {
#define KFIFO_IMPORT __attribute__((weak, visibility("default")))
KFIFO_IMPORT size_t uv_handle_size(int type);
KFIFO_IMPORT void uv_handle_set_data(void *handle, void *data);
KFIFO_IMPORT void *uv_handle_get_data(const void *handle);
KFIFO_IMPORT int uv_poll_init(uv_loop_s *loop, void *handle, int fd);
KFIFO_IMPORT int uv_poll_start(void *handle, int events, void (*ready)(void *, int, int));
KFIFO_IMPORT void uv_unref(void *handle);
KFIFO_IMPORT void uv_close(void *handle, void (*closed)(void *));
}

namespace kfifo {

constexpr int kUvPoll = 8, kUvReadable = 1;

class LoopWatcher {
 public:
  // It deletes itself when the thread ends.
  static LoopWatcher *Open(napi_env env, State &state) {
    uv_loop_s *loop = nullptr;
    if (!uv_poll_init || napi_get_uv_event_loop(env, &loop) != napi_ok) return nullptr;
    std::unique_ptr<LoopWatcher> self(new LoopWatcher(env, state));
    if (!self->watches_ || !self->poll_ ||
        uv_poll_init(loop, self->poll_, kfifo_os_watches_fd(self->watches_)) != 0) {
      return nullptr;
    }
    uv_handle_set_data(self->poll_, self.get());
    uv_unref(self->poll_);
    napi_add_async_cleanup_hook(env, Stop, self.get(), &self->hook_);
    bool polling = uv_poll_start(self->poll_, kUvReadable, Ready) == 0;
    LoopWatcher *opened = self.release();
    return polling ? opened : nullptr;
  }

  ~LoopWatcher() {
    if (watches_) kfifo_os_watches_close(watches_);
    std::free(poll_);
  }

  bool Watch(Queue &queue, uint32_t ticket, uint32_t expected) {
    uint32_t event = ticket % kEventCount;
    if (++serial_ == 0) serial_ = 1;
    uint64_t stamped = uint64_t{serial_} << 32 | ticket;
    if (!kfifo_queue_watch(queue.get(), event, expected, watches_, stamped)) return false;
    queue.watched_on_loop[event] = serial_;
    return true;
  }

 private:
  LoopWatcher(napi_env env, State &state) : env_(env), state_(state) {}

  static void Ready(void *poll, int, int) {
    auto *self = static_cast<LoopWatcher *>(uv_handle_get_data(poll));
    // Results that come later wait for the loop's next turn, so a busy queue cannot hold it here.
    kfifo_os_watches_collect(self->watches_);
    std::vector<uint64_t> &due = self->due_;
    for (uint64_t stamped; kfifo_os_watches_next(self->watches_, &stamped);) due.push_back(stamped);
    while (!due.empty()) {
      uint64_t stamped = due.back();
      due.pop_back();
      self->Deliver(static_cast<uint32_t>(stamped), static_cast<uint32_t>(stamped >> 32));
    }
  }

  // A watch that a later one has replaced, or whose queue has closed, ends unreported.
  void Deliver(uint32_t ticket, uint32_t serial) {
    std::unique_ptr<Queue> *queue = state_.queues.Find(ticket / kEventCount);
    if (!queue || (*queue)->watched_on_loop[ticket % kEventCount] != serial) return;
    (*queue)->watched_on_loop[ticket % kEventCount] = 0;
    Napi::HandleScope scope(env_);
    napi_value callback = state_.wake_callback.Value(), argument = nullptr, error = nullptr;
    napi_create_uint32(env_, ticket, &argument);
    if (napi_make_callback(env_, nullptr, callback, callback, 1, &argument, nullptr) == napi_ok)
      return;
    bool pending = false;
    napi_is_exception_pending(env_, &pending);
    if (pending && napi_get_and_clear_last_exception(env_, &error) == napi_ok)
      napi_fatal_exception(env_, error);
  }

  static void Stop(napi_async_cleanup_hook_handle, void *data) {
    auto *self = static_cast<LoopWatcher *>(data);
    self->state_.loop_watcher = nullptr;
    uv_close(self->poll_, [](void *poll) {
      auto *closed = static_cast<LoopWatcher *>(uv_handle_get_data(poll));
      napi_async_cleanup_hook_handle hook = closed->hook_;
      delete closed;
      napi_remove_async_cleanup_hook(hook);
    });
  }

  const napi_env env_;
  State &state_;
  kfifo_os_watches *const watches_ = kfifo_os_watches_open();
  void *const poll_ = std::calloc(1, uv_handle_size(kUvPoll));
  napi_async_cleanup_hook_handle hook_ = nullptr;
  uint32_t serial_ = 0;
  std::vector<uint64_t> due_;
};

bool WatchOnLoop(napi_env env, State &state, Queue &queue, uint32_t ticket, uint32_t expected) {
  if (state.may_open_loop_watcher) state.loop_watcher = LoopWatcher::Open(env, state);
  state.may_open_loop_watcher = false;
  return state.loop_watcher && state.loop_watcher->Watch(queue, ticket, expected);
}

}  // namespace kfifo

#else

bool kfifo::WatchOnLoop(napi_env, State &, Queue &, uint32_t, uint32_t) {
  return false;
}

#endif
