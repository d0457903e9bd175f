// What the addon keeps for each thread that loads it. JavaScript names queues and ends by ids into
// these tables and never sees a pointer.
#ifndef KFIFO_ADDON_STATE_H
#define KFIFO_ADDON_STATE_H

#include <napi.h>

#include <memory>
#include <unordered_map>
#include <vector>

#include "../queue/host.h"
#include "watcher.h"

namespace kfifo {

// Calls answer a count, or a negated status. This one is for an id that names nothing.
constexpr int kClosed = 64;

constexpr size_t kScratchBytes = 64 * 1024;
constexpr size_t kResultCount = 9;
constexpr uint32_t kEventCount = 4;

// Ids are reused, and 0 is never one.
template <typename T>
class Table {
 public:
  Table() : items_(1) {}

  uint32_t Add(T item) {
    if (free_.empty()) {
      free_.push_back(Size());
      items_.emplace_back();
    }
    uint32_t id = free_.back();
    free_.pop_back();
    items_[id] = std::move(item);
    return id;
  }

  T *Find(uint32_t id) { return id < items_.size() && items_[id] ? &items_[id] : nullptr; }

  void Remove(uint32_t id) {
    items_[id] = T();
    free_.push_back(id);
  }

  uint32_t Size() const { return static_cast<uint32_t>(items_.size()); }

 private:
  std::vector<T> items_;
  std::vector<uint32_t> free_;
};

class Queue;

struct End {
  kfifo_end *end = nullptr;
  Queue *queue = nullptr;
  kfifo_memory memory = {};

  explicit operator bool() const { return end != nullptr; }

  bool Overlaps(const void *data, size_t size) const {
    auto start = reinterpret_cast<uintptr_t>(memory.start), at = reinterpret_cast<uintptr_t>(data);
    return at < start + memory.size && start < at + size;
  }
};

struct State {
  // Carries a Watcher's ticket to the event loop.
  napi_threadsafe_function on_wake = nullptr;
  Table<std::unique_ptr<Queue>> queues;
  Table<End> ends;
  // Two arrays that JavaScript reads after a call: short messages, and further numbers.
  uint8_t *scratch = nullptr;
  double *results = nullptr;
  char16_t utf16[kScratchBytes];
  std::vector<Napi::Reference<Napi::ArrayBuffer>> buffers;
  // By queue id. They are weak, so that neither a forgotten queue nor its realm is kept alive.
  std::unordered_map<uint32_t, Napi::FunctionReference> listeners;
};

napi_value DecodeText(napi_env env, napi_callback_info info);
napi_value DecodeScratch(napi_env env, napi_callback_info info);

void ExportQueueCalls(Napi::Env env, Napi::Object exports, State *state);
void ExportEndCalls(Napi::Env env, Napi::Object exports, State *state);
void ExportGlanceCalls(Napi::Env env, Napi::Object exports, State *state);
// Adds `startCoarseClock`, and `clockSteps`: two 32-bit words, the count and 1 while it runs.
void ExportCoarseClock(Napi::Env env, Napi::Object exports);

}  // namespace kfifo

#endif
