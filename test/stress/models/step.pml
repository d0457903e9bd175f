/* What the models share. Statements outside a step touch only the process's own variables. */

/*
 * `fault` is a bit, so that the checker's message names it. A broken variant may go wrong in several
 * ways; ONLY picks the one to look for.
 */
#ifdef ONLY
#define CHECK(fault, holds) atomic { ONLY = true; assert(!fault || (holds)); ONLY = false }
#else
#define CHECK(fault, holds) assert(fault || (holds))
#endif

/* One access to shared memory, with the bookkeeping that the checks need. */
#define STEP(...) atomic { __VA_ARGS__ }

/* The same in a process that may be killed first. It has a `mortal` bit and a `killed` label. */
#define MORTAL_STEP(...) if :: atomic { __VA_ARGS__ } :: mortal -> goto killed fi

/* Compare-and-swap into `ok`; the rest of the arguments run if it succeeds. */
#define CAS(word, old, new, ...) \
  if :: word == (old) -> word = new; ok = true; __VA_ARGS__ :: else -> ok = false fi

#define WHEN(condition, ...) if :: (condition) -> __VA_ARGS__ :: else fi
