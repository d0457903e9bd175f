// The calls on a queue.
#include "options.h"
#include "queue.h"

namespace kfifo {
namespace {

using Info = const Napi::CallbackInfo &;

State &StateOf(Info info) {
  return *static_cast<State *>(info.Data());
}

uint32_t WordAt(Info info, size_t index) {
  return info[index].IsNumber() ? info[index].As<Napi::Number>().Uint32Value() : 0;
}

Napi::Value Answer(Info info, int status, double count = 0) {
  return Napi::Number::New(info.Env(), status == KFIFO_OK ? count : -status);
}

// Wraps `Body` so that it runs only on a queue that exists.
template <Napi::Value (*Body)(Info, Queue &)>
Napi::Value OnQueue(Info info) {
  std::unique_ptr<Queue> *queue = StateOf(info).queues.Find(WordAt(info, 0));
  return queue ? Body(info, **queue) : Answer(info, kClosed);
}

kfifo_status OpenOnly(const kfifo_options *, const kfifo_place *place, kfifo_queue **queue) {
  return kfifo_queue_open(place, queue);
}

// (shape, place, notify): the new queue's id.
template <kfifo_status (*How)(const kfifo_options *, const kfifo_place *, kfifo_queue **)>
Napi::Value Open(Info info) {
  Options options(info[0]);
  Place place(info[1]);
  if (place.value.memory && !info[2].IsFunction()) return Answer(info, KFIFO_INVALID);
  kfifo_queue *opened = nullptr;
  kfifo_status status = How(&options.value, &place.value, &opened);
  if (status != KFIFO_OK) return Answer(info, status);
  auto queue = std::make_unique<Queue>(opened);
  if (place.value.memory) queue->LiveIn(info[1].As<Napi::Object>(), info[2].As<Napi::Function>());
  return Answer(info, KFIFO_OK, StateOf(info).queues.Add(std::move(queue)));
}

Napi::Value Unlink(Info info) {
  Place place(info[0]);
  return Answer(info, kfifo_queue_unlink(&place.value));
}

Napi::Value BytesNeeded(Info info) {
  Options options(info[0]);
  uint64_t bytes = 0;
  kfifo_status status = kfifo_queue_bytes_needed(&options.value, &bytes);
  return Answer(info, status, static_cast<double>(bytes));
}

// How far past a 128-byte boundary a place's memory starts.
Napi::Value Misalignment(Info info) {
  Place place(info[0]);
  auto address = reinterpret_cast<uintptr_t>(place.value.memory);
  return Answer(info, KFIFO_OK, static_cast<double>(address % 128));
}

// (name?)
Napi::Value DefaultDirectory(Info info) {
  char path[KFIFO_PATH_MAX];
  std::string name = info[0].IsString() ? info[0].As<Napi::String>().Utf8Value() : "";
  kfifo_status status = kfifo_directory_of_name(name.empty() ? nullptr : name.c_str(), path);
  return status == KFIFO_OK ? Napi::String::New(info.Env(), path) : Answer(info, status);
}

Napi::Value LastError(Info info) {
  return Napi::String::New(info.Env(), kfifo_last_error());
}

Napi::Value Describe(Info info, Queue &queue) {
  Napi::Object shape = ShapeOf(info.Env(), *kfifo_queue_options(queue.get()));
  shape.Set("dataOffset", static_cast<double>(kfifo_queue_memory(queue.get()).data_offset));
  shape.Set("id", static_cast<double>(kfifo_queue_id(queue.get())));
  return shape;
}

// (id, offset, size)
Napi::Value Expose(Info info, Queue &queue) {
  return queue.Expose(info.Env(), WordAt(info, 1), WordAt(info, 2));
}

template <bool kWithEnds>
Napi::Value Measure(Info info, Queue &queue) {
  kfifo_stats stats = {};
  uint32_t leased = 0;
  kfifo_status status = kWithEnds ? kfifo_queue_census(queue.get(), &stats, &leased)
                                  : kfifo_queue_level(queue.get(), nullptr, &stats);
  const uint64_t numbers[] = {stats.length,  stats.available, stats.full,
                              stats.ended,   stats.dropped,   stats.writers,
                              stats.readers, stats.unlinked,  leased};
  double *result = StateOf(info).results;
  for (uint64_t number : numbers) *result++ = static_cast<double>(number);
  return Answer(info, status);
}

// An EndInfo of lib/engine/contract.ts.
Napi::Object InfoOf(Napi::Env env, const kfifo_end_info &end, kfifo_kind kind) {
  Napi::Object object = Napi::Object::New(env);
  bool reads = end.side == KFIFO_READER;
  object.Set("side", reads ? "reader" : "writer");
  if (end.pid) object.Set("pid", end.pid);
  if (end.other_pid_namespace) object.Set("otherPidNamespace", true);
  if (end.has_thread_id) object.Set("threadId", end.thread_id);
  if (end.label[0]) object.Set("label", static_cast<const char *>(end.label));
  object.Set("holdsLock", end.holds_lock);
  if (reads && kind == KFIFO_BROADCAST) object.Set("lag", static_cast<double>(end.reader.lag));
  if (reads && kind == KFIFO_LEASED_SLOTS) object.Set("leases", end.reader.leases);
  return object;
}

// The live ends, or a status.
Napi::Value Ends(Info info, Queue &queue) {
  kfifo_end_info ends[2 * KFIFO_MAX_ENDS];
  uint32_t count = 0;
  kfifo_status status = kfifo_queue_ends(queue.get(), ends, &count);
  if (status != KFIFO_OK) return Answer(info, status);
  kfifo_kind kind = kfifo_queue_options(queue.get())->kind;
  Napi::Array list = Napi::Array::New(info.Env(), count);
  for (uint32_t index = 0; index < count; index++) {
    list.Set(index, InfoOf(info.Env(), ends[index], kind));
  }
  return list;
}

template <kfifo_status (*Act)(kfifo_queue *)>
Napi::Value Plain(Info info, Queue &queue) {
  return Answer(info, Act(queue.get()));
}

// (id, side, kfifo_peer_rule, label, threadId)
Napi::Value Attach(Info info, Queue &queue) {
  End end = {nullptr, &queue, kfifo_queue_memory(queue.get())};
  kfifo_side side = WordAt(info, 1) ? KFIFO_READER : KFIFO_WRITER;
  std::string label = info[3].IsString() ? info[3].As<Napi::String>().Utf8Value() : "";
  uint32_t thread = info[4].IsNumber() ? WordAt(info, 4) + 1 : 0;
  kfifo_status status = kfifo_queue_attach_as(queue.get(), side, label.c_str(), thread, &end.end);
  if (end) kfifo_end_fail_when_peer(end.end, static_cast<kfifo_peer_rule>(WordAt(info, 2) & 3));
  return Answer(info, status, end ? StateOf(info).ends.Add(end) : 0);
}

Napi::Value Close(Info info, Queue &queue) {
  State &state = StateOf(info);
  for (uint32_t id = 0; id < state.ends.Size(); id++) {
    const End *end = state.ends.Find(id);
    if (end && end->queue == &queue) state.ends.Remove(id);
  }
  state.queues.Remove(WordAt(info, 0));
  return Answer(info, KFIFO_OK);
}

Napi::Value Forget(Info info, Queue &queue) {
  queue.views_stay_shared = true;
  return Close(info, queue);
}

Napi::Value AllocBlock(Info info, Queue &queue) {
  uint32_t index = 0;
  kfifo_status status = kfifo_pool_alloc(queue.get(), &index);
  return Answer(info, status, index);
}

Napi::Value FreeBlock(Info info, Queue &queue) {
  return Answer(info, kfifo_pool_free(queue.get(), WordAt(info, 1)));
}

// (id, threshold, interval): 1 if a warning is due. The counts go to the results.
Napi::Value Backlog(Info info, Queue &queue) {
  kfifo_backlog backlog;
  bool due = kfifo_queue_backlog(queue.get(), WordAt(info, 1), WordAt(info, 2), &backlog);
  StateOf(info).results[0] = static_cast<double>(backlog.written);
  StateOf(info).results[1] = static_cast<double>(backlog.read);
  return Answer(info, KFIFO_OK, due);
}

uint32_t EventAt(Info info) {
  return WordAt(info, 1) % kEventCount;
}

Napi::Value WakeAll(Info info, Queue &queue) {
  kfifo_queue_wake_all(queue.get(), EventAt(info));
  return Answer(info, KFIFO_OK);
}

// (id, event, expected, milliseconds)
Napi::Value Sleep(Info info, Queue &queue) {
  double ms = info[3].IsNumber() ? info[3].As<Napi::Number>().DoubleValue() : 0;
  uint64_t ns = ms > 0 && ms < 1e6 ? static_cast<uint64_t>(ms * 1e6) : 0;
  kfifo_queue_sleep(queue.get(), EventAt(info), WordAt(info, 2), ns);
  return Answer(info, KFIFO_OK);
}

// (id, event, expected): 1 if a wake will be reported with the ticket `id * 4 + event`, 0 if it
// has happened already.
Napi::Value Watch(Info info, Queue &queue) {
  State &state = StateOf(info);
  uint32_t event = EventAt(info), expected = WordAt(info, 2);
  uint32_t ticket = WordAt(info, 0) * kEventCount + event;
  if (kfifo_queue_event(queue.get(), event) != expected) return Answer(info, KFIFO_OK, 0);
  kfifo_status status = queue.WatcherFor(event, state.on_wake, ticket).Watch(expected);
  return status == KFIFO_BUSY ? Answer(info, KFIFO_OK, 0) : Answer(info, status, 1);
}

}  // namespace

void ExportQueueCalls(Napi::Env env, Napi::Object exports, State *state) {
  const struct {
    const char *name;
    Napi::Value (*callback)(Info);
  } calls[] = {
      {"create", Open<kfifo_queue_create>},
      {"open", Open<OpenOnly>},
      {"openOrCreate", Open<kfifo_queue_open_or_create>},
      {"unlink", Unlink},
      {"bytesNeeded", BytesNeeded},
      {"misalignment", Misalignment},
      {"defaultDirectory", DefaultDirectory},
      {"lastError", LastError},
      {"describe", OnQueue<Describe>},
      {"expose", OnQueue<Expose>},
      {"level", OnQueue<Measure<false>>},
      {"stats", OnQueue<Measure<true>>},
      {"ends", OnQueue<Ends>},
      {"reset", OnQueue<Plain<kfifo_queue_reset>>},
      {"reopen", OnQueue<Plain<kfifo_queue_reopen>>},
      {"attach", OnQueue<Attach>},
      {"close", OnQueue<Close>},
      {"forget", OnQueue<Forget>},
      {"allocBlock", OnQueue<AllocBlock>},
      {"freeBlock", OnQueue<FreeBlock>},
      {"backlog", OnQueue<Backlog>},
      {"wakeAll", OnQueue<WakeAll>},
      {"sleep", OnQueue<Sleep>},
      {"watch", OnQueue<Watch>},
  };
  for (const auto &call : calls) {
    exports.Set(call.name, Napi::Function::New(env, call.callback, call.name, state));
  }
}

}  // namespace kfifo
