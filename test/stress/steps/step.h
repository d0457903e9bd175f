/*
 * Force-included into the library's sources. It makes a step of each atomic access, of the start
 * and the middle of each copy, and of each system call that another process could notice.
 */
#ifndef KFIFO_TEST_STEP_H
#define KFIFO_TEST_STEP_H

#define _GNU_SOURCE
#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "victim.h"

#ifdef __clang__
#define REAL(name, gnu_suffix) __c11_atomic_##name
#define REAL_SWAP(at, old, new, ...) __c11_atomic_compare_exchange_strong(at, old, new, __VA_ARGS__)
#else
#define REAL(name, gnu_suffix) __atomic_##name##gnu_suffix
#define REAL_SWAP(at, old, new, ...) __atomic_compare_exchange_n(at, old, new, 0, __VA_ARGS__)
#endif
#define ORDER memory_order_seq_cst
#define STEPPED(call) (victim_step(), call)

#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub
#undef atomic_fetch_or
#undef atomic_fetch_and
#undef atomic_compare_exchange_weak
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_strong_explicit
#undef memcpy

#define atomic_load_explicit(...) (victim_load(__FILE__, __LINE__), REAL(load, _n)(__VA_ARGS__))
#define atomic_store_explicit(...) STEPPED(REAL(store, _n)(__VA_ARGS__))
#define atomic_exchange_explicit(...) STEPPED(REAL(exchange, _n)(__VA_ARGS__))
#define atomic_fetch_add_explicit(...) STEPPED(REAL(fetch_add, )(__VA_ARGS__))
#define atomic_compare_exchange_strong_explicit(...) STEPPED(REAL_SWAP(__VA_ARGS__))
#define atomic_load(at) atomic_load_explicit(at, ORDER)
#define atomic_store(...) atomic_store_explicit(__VA_ARGS__, ORDER)
#define atomic_exchange(...) atomic_exchange_explicit(__VA_ARGS__, ORDER)
#define atomic_fetch_add(...) atomic_fetch_add_explicit(__VA_ARGS__, ORDER)
#define atomic_fetch_sub(...) STEPPED(REAL(fetch_sub, )(__VA_ARGS__, ORDER))
#define atomic_fetch_or(...) STEPPED(REAL(fetch_or, )(__VA_ARGS__, ORDER))
#define atomic_fetch_and(...) STEPPED(REAL(fetch_and, )(__VA_ARGS__, ORDER))
#define atomic_compare_exchange_strong(...) STEPPED(REAL_SWAP(__VA_ARGS__, ORDER, ORDER))
#define atomic_compare_exchange_weak atomic_compare_exchange_strong

#define memcpy victim_copy
#define fchmod(...) STEPPED(fchmod(__VA_ARGS__))
#define posix_fallocate(...) STEPPED(posix_fallocate(__VA_ARGS__))
#define fallocate(...) STEPPED(fallocate(__VA_ARGS__))
#define mkfifo(...) STEPPED(mkfifo(__VA_ARGS__))
#define unlink(...) STEPPED(unlink(__VA_ARGS__))
#define write(...) STEPPED(write(__VA_ARGS__))
#define linkat(...) STEPPED(linkat(__VA_ARGS__))
#define fcntl(...) STEPPED(fcntl(__VA_ARGS__))
#define close(...) STEPPED(close(__VA_ARGS__))
#define syscall(...) STEPPED(syscall(__VA_ARGS__))

#endif
