#include "identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "roster.h"
#include "seats.h"

enum { BUCKETS = 251 };

/* The lock is held for a few steps, and never while a message moves. It keeps the ends allocated.
 */
static struct bucket {
  atomic_bool locked;
  kfifo_end *first;
} unlisted[BUCKETS];

static struct bucket *lock_bucket(const struct kfifo_header *header, uint32_t token) {
  struct bucket *bucket = &unlisted[((uintptr_t)header + kfifo_token_seat(token)) % BUCKETS];
  while (atomic_exchange(&bucket->locked, true)) kfifo_os_yield();
  return bucket;
}

static void unlock_bucket(struct bucket *bucket) {
  atomic_store(&bucket->locked, false);
}

kfifo_status kfifo_identity_make(const char *label, uint32_t thread,
                                 struct kfifo_identity *identity) {
  size_t length = label ? strlen(label) : 0;
  if (length > KFIFO_MAX_LABEL) {
    return kfifo_fail(KFIFO_INVALID, "a label has at most %d bytes, not %zu", KFIFO_MAX_LABEL,
                      length);
  }
  *identity = (struct kfifo_identity){kfifo_os_pid(), kfifo_os_pid_namespace(), thread, {0}};
  if (length > 0) memcpy(identity->label, label, length);
  return KFIFO_OK;
}

void kfifo_identity_publish(kfifo_end *end) {
  end->is_listed = kfifo_roster_enter(end);
  if (end->is_listed) return;
  struct bucket *bucket = lock_bucket(end->header, end->token);
  end->next_unlisted = bucket->first;
  bucket->first = end;
  unlock_bucket(bucket);
}

void kfifo_identity_withdraw(kfifo_end *end) {
  if (end->is_listed) return;
  struct bucket *bucket = lock_bucket(end->header, end->token);
  kfifo_end **link = &bucket->first;
  while (*link != end) link = &(*link)->next_unlisted;
  *link = end->next_unlisted;
  unlock_bucket(bucket);
}

static bool find_unlisted(const kfifo_queue *queue, uint32_t token,
                          struct kfifo_identity *identity) {
  struct bucket *bucket = lock_bucket(queue->header, token);
  const kfifo_end *end = bucket->first;
  while (end && (end->header != queue->header || end->token != token)) end = end->next_unlisted;
  if (end) *identity = end->identity;
  unlock_bucket(bucket);
  return end != NULL;
}

void kfifo_identity_find(kfifo_queue *queue, uint32_t token, struct kfifo_end_info *info) {
  struct kfifo_identity found;
  if (!kfifo_roster_read(queue, token, &found) && !find_unlisted(queue, token, &found)) return;
  /* A caller may pass the pid to kill(), where a negative one means a whole group. */
  if (found.pid == 0 || found.pid > INT32_MAX) return;
  bool may_differ = queue->mapping.file && found.pid_namespace;
  uint32_t own_namespace = may_differ ? kfifo_os_pid_namespace() : 0;
  info->pid = found.pid;
  info->other_pid_namespace = own_namespace && own_namespace != found.pid_namespace;
  info->has_thread_id = found.thread != 0;
  info->thread_id = found.thread ? found.thread - 1 : 0;
  memcpy(info->label, found.label, KFIFO_MAX_LABEL);
  info->label[KFIFO_MAX_LABEL] = '\0';
}

/* Control characters, the second set in its UTF-8 form, become escapes as in lib/base/errors.ts. */
static void escape(const char *label, char to[6 * KFIFO_MAX_LABEL + 1]) {
  for (const uint8_t *at = (const uint8_t *)label; *at; at++) {
    bool is_second_set = at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0;
    at += is_second_set;
    if (is_second_set || *at < 0x20 || *at == 0x7f) {
      to += snprintf(to, 7, "\\u%04x", *at);
    } else {
      *to++ = (char)*at;
    }
  }
  *to = '\0';
}

void kfifo_identity_text(const struct kfifo_end_info *info, char text[KFIFO_IDENTITY_TEXT]) {
  char thread[24] = "", label[6 * KFIFO_MAX_LABEL + 1];
  text[0] = '\0';
  if (info->pid == 0) return;
  if (info->thread_id) snprintf(thread, sizeof thread, ", thread %" PRIu32, info->thread_id);
  escape(info->label, label);
  snprintf(text, KFIFO_IDENTITY_TEXT, " (pid %" PRIu32 "%s%s%s%s%s)", info->pid,
           info->other_pid_namespace ? " in another PID namespace" : "", thread,
           *label ? ", label '" : "", label, *label ? "'" : "");
}
