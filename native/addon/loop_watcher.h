// Watches events from the event loop itself, where the user asks and the system can (see
// linux_watches.c). One serves all the queues of a thread. Otherwise each event gets a Watcher.
#ifndef KFIFO_ADDON_LOOP_WATCHER_H
#define KFIFO_ADDON_LOOP_WATCHER_H

#include "state.h"

namespace kfifo {

// Arranges a call of `state.wake_callback` with `ticket` after the next wake. False if it cannot.
bool WatchOnLoop(napi_env env, State &state, Queue &queue, uint32_t ticket, uint32_t expected);

}  // namespace kfifo

#endif
