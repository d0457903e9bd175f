// The calls on an end.
#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "call.h"
#include "queue.h"

namespace kfifo {
namespace {

// Wraps `Body` so that it runs only on an end that exists.
template <size_t N, napi_value (*Body)(napi_env, Call<N> &, const End &)>
napi_value OnEnd(napi_env env, napi_callback_info info) {
  Call<N> call(env, info);
  const End *end = call.FindEnd();
  return end ? Body(env, call, *end) : call.Answer(kClosed);
}

// A source inside the queue's own memory could be overwritten by the write, so it is copied first.
template <typename Write>
kfifo_status WriteFrom(const End &end, Bytes from, Write write) {
  if (!end.Overlaps(from.data, from.size) || from.size == 0) return write(from.data);
  void *copy = std::malloc(from.size);
  if (!copy) return KFIFO_NO_SPACE;
  kfifo_status status = write(std::memcpy(copy, from.data, from.size));
  std::free(copy);
  return status;
}

napi_value Put(napi_env, Call<2> &call, const End &end) {
  Bytes from;
  if (!call.ReadBytes(1, &from)) return call.Answer(KFIFO_INVALID);
  return call.Answer(WriteFrom(end, from, [&](const void *data) {
    return kfifo_end_put(end.end, data, from.size, call.flags());
  }));
}

// (end, size): stores the start of the scratch array.
napi_value PutShort(napi_env, Call<2> &call, const End &end) {
  uint32_t size = call.Number(1);
  if (size > kScratchBytes) return call.Answer(KFIFO_INVALID);
  return call.Answer(kfifo_end_put(end.end, call.state().scratch, size, call.flags()));
}

napi_value PutMany(napi_env, Call<2> &call, const End &end) {
  Bytes from;
  uint32_t stored = 0;
  if (!call.ReadTypedArray(1, &from)) return call.Answer(KFIFO_INVALID);
  kfifo_status status = WriteFrom(end, from, [&](const void *data) {
    return kfifo_end_put_many(end.end, data, from.size, call.flags(), &stored);
  });
  return call.Answer(status, stored);
}

// A flag of the calls that get one message: it is leased, and results[1] to [3] are the lease.
constexpr unsigned kLease = 4;

kfifo_status Lease(State &state, const End &end, Bytes to, uint32_t *length) {
  kfifo_lease lease = {};
  kfifo_status status = kfifo_end_try_lease(end.end, to.data, to.size, length, &lease);
  state.results[1] = lease.deliveries;
  state.results[2] = lease.slot;
  state.results[3] = lease.turn;
  return status;
}

double OffsetOf(const End &end, const void *bytes) {
  const uint8_t *data = static_cast<uint8_t *>(end.memory.start) + end.memory.data_offset;
  return static_cast<double>(static_cast<const uint8_t *>(bytes) - data);
}

// The message's length. Its offset in the data area goes to the results, before the lease.
napi_value LeaseInPlace(napi_env, Call<1> &call, const End &end) {
  uint32_t length = 0;
  double *results = call.state().results;
  kfifo_status status = Lease(call.state(), end, {nullptr, SIZE_MAX}, &length);
  kfifo_lease lease = {0, static_cast<uint32_t>(results[2]), 0};
  if (status == KFIFO_OK) results[0] = OffsetOf(end, kfifo_end_lease_bytes(end.end, &lease));
  return call.Answer(status, length);
}

// (end, slot, turn)
template <kfifo_status (*Settle)(kfifo_end *, const kfifo_lease *)>
napi_value SettleLease(napi_env, Call<3> &call, const End &end) {
  kfifo_lease lease = {0, call.Number(1), call.Number(2)};
  return call.Answer(Settle(end.end, &lease));
}

// (end, slot, turn, delay)
napi_value NackAfter(napi_env, Call<4> &call, const End &end) {
  kfifo_lease lease = {0, call.Number(1), call.Number(2)};
  return call.Answer(kfifo_end_nack_after(end.end, &lease, call.Number(3)));
}

napi_value ReturnDue(napi_env, Call<1> &call, const End &end) {
  int64_t next_ms;
  kfifo_status status = kfifo_end_return_due(end.end, &next_ms);
  return call.Answer(status, next_ms < 0 ? 0 : static_cast<uint32_t>(next_ms));
}

napi_value Missed(napi_env, Call<1> &call, const End &end) {
  kfifo_missed missed = {};
  kfifo_status status = kfifo_end_missed(end.end, &missed);
  call.state().results[0] = static_cast<double>(missed.passed);
  call.state().results[1] = static_cast<double>(missed.ahead);
  return call.Answer(status);
}

template <size_t N>
napi_value Read(Call<N> &call, const End &end, Bytes to) {
  uint32_t length = 0;
  unsigned flags = call.flags();
  kfifo_status status = flags & kLease ? Lease(call.state(), end, to, &length)
                                       : kfifo_end_get(end.end, to.data, to.size, flags, &length);
  if (status == KFIFO_TOO_SMALL) call.state().results[0] = length;
  return call.Answer(status, length);
}

// (end, into, at)
napi_value Get(napi_env, Call<3> &call, const End &end) {
  Bytes to;
  if (!call.ReadBytesFrom(1, &to) || end.Overlaps(to.data, to.size)) {
    return call.Answer(KFIFO_INVALID);
  }
  return Read(call, end, to);
}

napi_value GetShort(napi_env, Call<1> &call, const End &end) {
  return Read(call, end, {call.state().scratch, kScratchBytes});
}

napi_value GetMany(napi_env, Call<2> &call, const End &end) {
  Bytes to;
  uint32_t count = 0;
  if (!call.ReadTypedArray(1, &to) || end.Overlaps(to.data, to.size)) {
    return call.Answer(KFIFO_INVALID);
  }
  kfifo_status status = kfifo_end_get_many(end.end, to.data, to.size, call.flags(), &count);
  return call.Answer(status, count);
}

// (end, into, max): how many records. results[0] is the bytes used, or that the first needs.
napi_value PeekMany(napi_env, Call<3> &call, const End &end) {
  Bytes to;
  uint32_t count = 0, size = 0;
  if (!call.ReadBytes(1, &to) || end.Overlaps(to.data, to.size)) return call.Answer(KFIFO_INVALID);
  kfifo_status status =
      kfifo_end_peek_many(end.end, to.data, to.size, call.Number(2), call.flags(), &count, &size);
  call.state().results[0] = size;
  return call.Answer(status, count);
}

napi_value Skip(napi_env, Call<2> &call, const End &end) {
  uint32_t skipped = 0;
  kfifo_status status = kfifo_end_skip(end.end, call.Number(1), call.flags(), &skipped);
  return call.Answer(status, skipped);
}

napi_value Clear(napi_env, Call<1> &call, const End &end) {
  return call.Answer(kfifo_end_clear(end.end, call.flags()));
}

template <kfifo_status (*Act)(kfifo_end *)>
napi_value Plain(napi_env, Call<1> &call, const End &end) {
  return call.Answer(Act(end.end));
}

// Reserve or acquire. The region's offset in the data area goes to the results.
template <kfifo_status (*Take)(kfifo_end *, uint32_t, unsigned, kfifo_region *)>
napi_value Hold(napi_env, Call<2> &call, const End &end) {
  kfifo_region region;
  kfifo_status status = Take(end.end, call.Number(1), call.flags(), &region);
  call.state().results[0] = region.count ? OffsetOf(end, region.data[0]) : 0;
  return call.Answer(status, region.count);
}

template <kfifo_status (*Settle)(kfifo_end *, uint32_t)>
napi_value LetGo(napi_env, Call<2> &call, const End &end) {
  return call.Answer(Settle(end.end, call.Number(1)));
}

// The waiting calls carry their goal in the flags.
template <kfifo_status (*Look)(kfifo_end *, kfifo_goal, uint32_t)>
napi_value Await(napi_env, Call<2> &call, const End &end) {
  return call.Answer(Look(end.end, static_cast<kfifo_goal>(call.flags() & 3), call.Number(1)));
}

napi_value Arm(napi_env, Call<2> &call, const End &end) {
  kfifo_sleep sleep = {};
  kfifo_status status =
      kfifo_end_arm(end.end, static_cast<kfifo_goal>(call.flags() & 3), call.Number(1), &sleep);
  double *results = call.state().results;
  results[0] = sleep.event;
  results[1] = static_cast<int32_t>(sleep.expected);
  results[2] = sleep.limit_ms;
  return call.Answer(status);
}

napi_value MaySleepOn(napi_env, Call<1> &call, const End &end) {
  return call.Answer(KFIFO_OK, kfifo_end_may_sleep_on(end.end));
}

napi_value Disarm(napi_env, Call<1> &, const End &end) {
  kfifo_end_disarm(end.end);
  kfifo_end_stop_listening(end.end);
  return nullptr;
}

// (end, expected), with the event in the flags.
napi_value Listen(napi_env, Call<2> &call, const End &end) {
  return call.Answer(kfifo_end_listen(end.end, call.flags() % kEventCount, call.Number(1)));
}

napi_value OpenBell(napi_env, Call<1> &call, const End &end) {
  int fd = kfifo_end_open_bell(end.end);
  return call.Answer(fd < 0 ? KFIFO_SYSTEM : KFIFO_OK, static_cast<uint32_t>(fd));
}

napi_value TidyBells(napi_env, Call<1> &call, const End &end) {
  return call.Answer(kfifo_end_tidy_bells(end.end) ? KFIFO_OK : KFIFO_TIMEOUT);
}

napi_value HoldBells(napi_env, Call<1> &, const End &end) {
  kfifo_end_hold_bells(end.end);
  return nullptr;
}

template <uint64_t kfifo_stats::*Field>
napi_value Level(napi_env, Call<1> &call, const End &end) {
  kfifo_stats stats = {};
  kfifo_status status = kfifo_queue_level(end.queue->get(), end.end, &stats);
  return call.Answer(status, static_cast<uint32_t>(std::min<uint64_t>(stats.*Field, UINT32_MAX)));
}

napi_value Mark(napi_env, Call<1> &call, const End &end) {
  uint32_t mark = 0;
  kfifo_status status = kfifo_end_mark(end.end, &mark);
  return call.Answer(status, mark);
}

napi_value Prefetch(napi_env, Call<2> &call, const End &end) {
  kfifo_end_prefetch(end.end, call.Number(1));
  return nullptr;
}

// (end, into, at, now)
napi_value Prefault(napi_env, Call<4> &call, const End &) {
  Bytes rest;
  if (call.ReadBytesFrom(1, &rest)) kfifo_os_prefault(rest.data, rest.size, call.Number(3));
  return nullptr;
}

napi_value HasMetPeer(napi_env, Call<1> &call, const End &end) {
  return call.Answer(KFIFO_OK, kfifo_end_has_met_peer(end.end));
}

// Flags of Detach: the end leaves as if it had died, or as if it had never come.
constexpr unsigned kDead = 1, kUnseen = 2;

napi_value Detach(napi_env, Call<1> &call, const End &end) {
  unsigned how = call.flags();
  if (how == kUnseen) {
    kfifo_end_retreat(end.end);
  } else {
    (how == kDead ? kfifo_end_abandon : kfifo_end_close)(end.end);
  }
  call.state().ends.Remove(call.Number(0) >> 5);
  return call.Answer(KFIFO_OK);
}

}  // namespace

void ExportEndCalls(Napi::Env env, Napi::Object exports, State *state) {
  const struct {
    const char *name;
    napi_callback callback;
  } calls[] = {
      {"put", OnEnd<2, Put>},
      {"putShort", OnEnd<2, PutShort>},
      {"putMany", OnEnd<2, PutMany>},
      {"decodeText", DecodeText},
      {"decodeScratch", DecodeScratch},
      {"finish", OnEnd<1, Plain<kfifo_end_finish>>},
      {"get", OnEnd<3, Get>},
      {"getShort", OnEnd<1, GetShort>},
      {"getMany", OnEnd<2, GetMany>},
      {"peekMany", OnEnd<3, PeekMany>},
      {"skip", OnEnd<2, Skip>},
      {"clear", OnEnd<1, Clear>},
      {"reserve", OnEnd<2, Hold<kfifo_end_reserve>>},
      {"commit", OnEnd<2, LetGo<kfifo_end_commit>>},
      {"acquire", OnEnd<2, Hold<kfifo_end_acquire>>},
      {"release", OnEnd<2, LetGo<kfifo_end_release>>},
      {"leaseInPlace", OnEnd<1, LeaseInPlace>},
      {"ack", OnEnd<3, SettleLease<kfifo_end_ack>>},
      {"nack", OnEnd<3, SettleLease<kfifo_end_nack>>},
      {"nackAfter", OnEnd<4, NackAfter>},
      {"returnDue", OnEnd<1, ReturnDue>},
      {"rewind", OnEnd<1, Plain<kfifo_end_rewind>>},
      {"missed", OnEnd<1, Missed>},
      {"check", OnEnd<2, Await<kfifo_end_check>>},
      {"spinBriefly", OnEnd<2, Await<kfifo_end_spin_briefly>>},
      {"spinOn", OnEnd<2, Await<kfifo_end_spin_on>>},
      {"arm", OnEnd<2, Arm>},
      {"maySleepOn", OnEnd<1, MaySleepOn>},
      {"disarm", OnEnd<1, Disarm>},
      {"listen", OnEnd<2, Listen>},
      {"openBell", OnEnd<1, OpenBell>},
      {"holdBells", OnEnd<1, HoldBells>},
      {"tidyBells", OnEnd<1, TidyBells>},
      {"hasMetPeer", OnEnd<1, HasMetPeer>},
      {"checkName", OnEnd<1, Plain<kfifo_end_check_name>>},
      {"length", OnEnd<1, Level<&kfifo_stats::length>>},
      {"available", OnEnd<1, Level<&kfifo_stats::available>>},
      {"mark", OnEnd<1, Mark>},
      {"prefetch", OnEnd<2, Prefetch>},
      {"prefault", OnEnd<4, Prefault>},
      {"detach", OnEnd<1, Detach>},
  };
  for (const auto &call : calls) {
    napi_value function = nullptr;
    napi_create_function(env, call.name, NAPI_AUTO_LENGTH, call.callback, state, &function);
    exports.Set(call.name, function);
  }
}

}  // namespace kfifo
