// A thread that counts steps in memory that JavaScript can see. Reading that count tells a busy
// loop that time has passed, for a fiftieth of what reading the clock costs. See
// lib/waiting/pacer.ts.
#ifndef KFIFO_ADDON_COARSE_CLOCK_H
#define KFIFO_ADDON_COARSE_CLOCK_H

#include <napi.h>

namespace kfifo {

// Adds `clockSteps`, two 32-bit words: the count, and 1 while the thread runs. And
// `startCoarseClock`.
void ExportCoarseClock(Napi::Env env, Napi::Object exports);

}  // namespace kfifo

#endif
