// A thread that counts steps in memory that JavaScript can see. That count tells a busy loop that
// time has passed, for a fiftieth of what reading the clock costs. See lib/waiting/pacer.ts.
#include <atomic>

#include "state.h"

namespace kfifo {
namespace {

// With a timer's usual slack, that makes 2 ms.
constexpr uint64_t kStepNs = 1900000;
// The thread ends after this many steps, so an idle event loop leaves none running.
constexpr int kStepsPerStart = 50;

struct CoarseClock {
  Napi::Reference<Napi::ArrayBuffer> buffer;
  std::atomic<uint32_t> *count, *running;
  std::atomic<bool> stopping{false};
  kfifo_os_thread *thread = nullptr;

  void Run() {
    for (int step = 1; step <= kStepsPerStart; step++) {
      if (!stopping) kfifo_os_nap(kStepNs);
      // Cleared before the last step, so whoever saw `running` set sees the count rise again.
      if (step == kStepsPerStart) *running = 0;
      ++*count;
    }
  }

  void Join() {
    if (thread) kfifo_os_thread_join(thread);
    thread = nullptr;
  }
};

void Start(const Napi::CallbackInfo &info) {
  auto *self = static_cast<CoarseClock *>(info.Data());
  if (*self->running) return;
  self->Join();
  *self->running = 1;
  self->thread =
      kfifo_os_thread_start([](void *it) { static_cast<CoarseClock *>(it)->Run(); }, self);
  if (!self->thread) *self->running = 0;
}

void Destroy(void *data) {
  auto *self = static_cast<CoarseClock *>(data);
  self->stopping = true;
  self->Join();
  delete self;
}

}  // namespace

void ExportCoarseClock(Napi::Env env, Napi::Object exports) {
  Napi::ArrayBuffer buffer = Napi::ArrayBuffer::New(env, 2 * sizeof(uint32_t));
  if (buffer.IsEmpty()) return;
  auto *words = static_cast<std::atomic<uint32_t> *>(buffer.Data());
  auto *self = new CoarseClock{Napi::Persistent(buffer), words, words + 1};
  napi_add_env_cleanup_hook(env, Destroy, self);
  exports.Set("clockSteps", buffer);
  exports.Set("startCoarseClock", Napi::Function::New(env, Start, "startCoarseClock", self));
}

}  // namespace kfifo
