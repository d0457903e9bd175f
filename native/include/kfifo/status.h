/* What a call can answer. The numbers are part of the ABI: new ones go at the end. */
#ifndef KFIFO_STATUS_H
#define KFIFO_STATUS_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum kfifo_status {
  KFIFO_OK = 0,
  KFIFO_EMPTY = 1,        /* nothing to read */
  KFIFO_FULL = 2,         /* no room at the moment */
  KFIFO_BUSY = 3,         /* another end holds this side's lock */
  KFIFO_ENDED = 4,        /* a write after the end of the stream, or a read once it is drained */
  KFIFO_INVALID = 5,      /* a bad argument, or a call on the wrong side */
  KFIFO_TOO_LARGE = 6,    /* can never fit */
  KFIFO_TOO_SMALL = 7,    /* the caller's buffer is too short; the message stays */
  KFIFO_CORRUPT = 8,      /* the memory holds an impossible header, counter or length */
  KFIFO_END_TAKEN = 9,    /* the side has no place for another end */
  KFIFO_TIMEOUT = 10,     /* the wait is not over yet */
  KFIFO_PEER_DIED = 11,   /* the other side's last end went away without closing */
  KFIFO_EXISTS = 12,      /* the name is taken */
  KFIFO_NOT_FOUND = 13,   /* no queue has that name */
  KFIFO_MISMATCH = 14,    /* not a queue, or one with other options or another format version */
  KFIFO_NO_SPACE = 15,    /* memory cannot be reserved */
  KFIFO_UNSUPPORTED = 16, /* this kind of queue, or these options, cannot do it */
  KFIFO_DENIED = 17,      /* no permission, or a file that is not to be trusted */
  KFIFO_SYSTEM = 18,      /* any other failure of the operating system */
  KFIFO_PEER_LEFT = 19,   /* the other side's last end has closed; see kfifo_end_fail_when_peer */
  KFIFO_REPLACED = 20     /* the name leads to another queue, and this one has no peer left */
} kfifo_status;

/* A short constant name, such as "full". */
const char *kfifo_status_name(kfifo_status status);

/* Why this thread's last failed create, open, unlink, attach or reset failed, as a sentence. */
const char *kfifo_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
