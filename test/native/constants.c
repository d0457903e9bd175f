/*
 * The C side of test/runtime/constants.test.mjs. It prints, as JSON, the value that C gives to each
 * constant that TypeScript repeats, under its name there. TypeScript's statuses are negated.
 */
#include <stddef.h>
#include <stdio.h>

#include "../../native/core/pool.h"
#include "../../native/core/prefetch.h"
#include "../../native/queue/format/layout.h"
#include "../../native/queue/host.h"
#include "../../native/queue/liveness/seats.h"

#define WORD(field) (offsetof(struct kfifo_header, field) / sizeof(uint32_t))
#define SIDE_WORD(field) (offsetof(struct kfifo_side_state, field) / sizeof(uint32_t))

static const struct {
  const char *name;
  long long value;
} constants[] = {
    {"Status.Ok", KFIFO_OK},
    {"Status.Empty", -KFIFO_EMPTY},
    {"Status.Full", -KFIFO_FULL},
    {"Status.Busy", -KFIFO_BUSY},
    {"Status.Ended", -KFIFO_ENDED},
    {"Status.Invalid", -KFIFO_INVALID},
    {"Status.TooLarge", -KFIFO_TOO_LARGE},
    {"Status.TooSmall", -KFIFO_TOO_SMALL},
    {"Status.Corrupt", -KFIFO_CORRUPT},
    {"Status.EndTaken", -KFIFO_END_TAKEN},
    {"Status.Pending", -KFIFO_TIMEOUT},
    {"Status.PeerDied", -KFIFO_PEER_DIED},
    {"Status.Exists", -KFIFO_EXISTS},
    {"Status.NotFound", -KFIFO_NOT_FOUND},
    {"Status.Mismatch", -KFIFO_MISMATCH},
    {"Status.NoSpace", -KFIFO_NO_SPACE},
    {"Status.Unsupported", -KFIFO_UNSUPPORTED},
    {"Status.Denied", -KFIFO_DENIED},
    {"Status.System", -KFIFO_SYSTEM},
    {"Status.PeerLeft", -KFIFO_PEER_LEFT},
    {"Status.Replaced", -KFIFO_REPLACED},

    {"Flag.None", 0},
    {"Flag.Peek", KFIFO_PEEK},
    {"Flag.NoWait", KFIFO_NO_WAIT},
    {"Flag.Framed", KFIFO_FRAMED},
    {"Flag.Whole", KFIFO_WHOLE},
    {"Flag.NoGap", KFIFO_NO_GAP},
    {"Flag.WillSkip", KFIFO_WILL_SKIP},

    {"Goal.Ready", KFIFO_GOAL_READY},
    {"Goal.Flushed", KFIFO_GOAL_FLUSHED},
    {"Goal.Batch", KFIFO_GOAL_BATCH},

    {"Side.Writer", KFIFO_WRITER},
    {"Side.Reader", KFIFO_READER},

    {"Kind.Elements", KFIFO_ELEMENTS},
    {"Kind.Records", KFIFO_RECORDS},
    {"Kind.Slots", KFIFO_SLOTS},
    {"Kind.Blocks", KFIFO_BLOCKS},
    {"Kind.Linked", KFIFO_LINKED},
    {"Kind.Broadcast", KFIFO_BROADCAST},
    {"Kind.LeasedSlots", KFIFO_LEASED_SLOTS},

    {"Policy.Reject", KFIFO_REJECT},
    {"Policy.DropOldest", KFIFO_DROP_OLDEST},
    {"Policy.DropOldestAfter", KFIFO_DROP_OLDEST_AFTER},

    {"PeerRule.Dies", KFIFO_PEER_DIES},
    {"PeerRule.Leaves", KFIFO_PEER_LEAVES},
    {"PeerRule.Never", KFIFO_PEER_NEVER},

    {"QueueEvent.Data", KFIFO_EVENT_DATA},
    {"QueueEvent.Room", KFIFO_EVENT_ROOM},
    {"QueueEvent.WriterLock", KFIFO_EVENT_WRITER_LOCK},
    {"QueueEvent.ReaderLock", KFIFO_EVENT_READER_LOCK},
    {"QueueEvent.Count", KFIFO_EVENTS},

    {"SeatState.Free", KFIFO_SEAT_FREE},
    {"SeatState.Live", KFIFO_SEAT_LIVE},
    {"SeatState.Dead", KFIFO_SEAT_DEAD},

    {"Word.Magic", WORD(magic)},
    {"Word.Version", WORD(version)},
    {"Word.Kind", WORD(shape.kind)},
    {"Word.Capacity", WORD(shape.capacity)},
    {"Word.ElementSize", WORD(shape.element_size)},
    {"Word.LengthBytes", WORD(shape.length_bytes)},
    {"Word.Many", WORD(shape.many)},
    {"Word.Overflow", WORD(shape.overflow)},
    {"Word.DropAfterMs", WORD(shape.drop_after_ms)},
    {"Word.SpareSlots", WORD(shape.spare_slots)},
    {"Word.FormatLength", WORD(shape.format_length)},
    {"Word.Checksum", WORD(checksum)},
    {"Word.Ended", WORD(ended)},
    {"Word.Events", WORD(events)},
    {"Word.Unfenced", WORD(unfenced)},
    {"Word.In", WORD(counters.in)},
    {"Word.OutSeen", WORD(counters.out_seen)},
    {"Word.Refused", WORD(refused)},
    {"Word.Awaited", WORD(awaited)},
    {"Word.Out", WORD(counters.out)},
    {"Word.InSeen", WORD(counters.in_seen)},
    {"Word.Sides", WORD(sides)},
    {"Word.Seats", WORD(seats)},

    {"SideWord.Lock", SIDE_WORD(lock)},
    {"SideWord.LastChange", SIDE_WORD(last_change)},
    {"SideWord.Reported", SIDE_WORD(reported)},
    {"SideWord.Stride", sizeof(struct kfifo_side_state) / sizeof(uint32_t)},

    {"Limit.HeaderBytes", sizeof(struct kfifo_header)},
    {"Limit.FormatBytes", KFIFO_MAX_FORMAT},
    {"Limit.BlockHeaderBytes", sizeof(struct kfifo_block)},
    {"Limit.EndsPerSide", KFIFO_MAX_ENDS},
    {"Limit.DataBytes", KFIFO_MAX_BYTES},

    {"MAGIC", KFIFO_MAGIC},
    {"BUILDING", KFIFO_BUILDING},
    {"VERSION", KFIFO_VERSION},
    {"KFIFO_PREFETCH_STEP", KFIFO_PREFETCH_STEP},
};

int main(void) {
  for (size_t i = 0; i < sizeof constants / sizeof *constants; i++)
    printf("%s\n  \"%s\": %lld", i == 0 ? "{" : ",", constants[i].name, constants[i].value);
  printf("\n}\n");
  return 0;
}
