#include "metronome.h"

#include <atomic>

#include "../os/os.h"

namespace kfifo {
namespace {

// With a timer's usual slack, that makes 2 ms.
constexpr uint64_t kBeatNs = 1900000;
// Then the thread ends, so none is left once the loop is no longer busy.
constexpr int kBeatsPerStart = 50;

struct Metronome {
  Napi::Reference<Napi::ArrayBuffer> buffer;
  std::atomic<uint32_t> *count, *running;
  std::atomic<bool> stopping{false};
  kfifo_os_thread *thread = nullptr;

  void Run() {
    for (int beat = 1; beat <= kBeatsPerStart; beat++) {
      if (!stopping) kfifo_os_nap(kBeatNs);
      // Before the last beat, so that whoever has seen it running will see another.
      if (beat == kBeatsPerStart) *running = 0;
      ++*count;
    }
  }

  void Join() {
    if (thread) kfifo_os_thread_join(thread);
    thread = nullptr;
  }
};

void Start(const Napi::CallbackInfo &info) {
  auto *self = static_cast<Metronome *>(info.Data());
  if (*self->running) return;
  self->Join();
  *self->running = 1;
  self->thread = kfifo_os_thread_start([](void *it) { static_cast<Metronome *>(it)->Run(); }, self);
  if (!self->thread) *self->running = 0;
}

void Destroy(void *data) {
  auto *self = static_cast<Metronome *>(data);
  self->stopping = true;
  self->Join();
  delete self;
}

}  // namespace

void ExportMetronome(Napi::Env env, Napi::Object exports) {
  Napi::ArrayBuffer buffer = Napi::ArrayBuffer::New(env, 2 * sizeof(uint32_t));
  if (buffer.IsEmpty()) return;
  auto *words = static_cast<std::atomic<uint32_t> *>(buffer.Data());
  auto *self = new Metronome{Napi::Persistent(buffer), words, words + 1};
  napi_add_env_cleanup_hook(env, Destroy, self);
  exports.Set("beats", buffer);
  exports.Set("startMetronome", Napi::Function::New(env, Start, "startMetronome", self));
}

}  // namespace kfifo
