"""A peer of kfifo's named queues, over ctypes. Copy this file into your project.

It loads the file that $KFIFO_LIBRARY names, or else libkfifo.so from the system's library path.
Timeouts are in seconds, and None waits for ever. Open a queue again after a fork.
"""
from __future__ import annotations

import ctypes
import math
import os
import threading
import time
import weakref
from contextlib import suppress
from ctypes import POINTER, byref, c_bool, c_char_p, c_int, c_int64, c_size_t
from ctypes import c_uint, c_uint32, c_uint64, c_void_p
from enum import IntEnum
from typing import Callable, Iterator, TypeVar


class Status(IntEnum):
    OK = 0
    EMPTY = 1
    FULL = 2
    BUSY = 3
    ENDED = 4
    INVALID = 5
    TOO_LARGE = 6
    TOO_SMALL = 7
    CORRUPT = 8
    END_TAKEN = 9
    TIMEOUT = 10
    PEER_DIED = 11
    EXISTS = 12
    NOT_FOUND = 13
    MISMATCH = 14
    NO_SPACE = 15
    UNSUPPORTED = 16
    DENIED = 17
    SYSTEM = 18
    PEER_LEFT = 19
    REPLACED = 20


class Kind(IntEnum):
    ELEMENTS = 1
    RECORDS = 2
    SLOTS = 3
    BLOCKS = 4
    LINKED = 5
    BROADCAST = 6
    LEASED_SLOTS = 7


class PeerRule(IntEnum):
    """Which departures of the other side fail a wait, as Node's `failWhenPeer`."""
    PEER_DIES = 0
    PEER_LEAVES = 1
    PEER_NEVER = 2


class _Side(IntEnum):
    WRITER = 0
    READER = 1


class _Options(ctypes.Structure):
    _fields_ = [("kind", c_int), ("capacity", c_uint32), ("element_size", c_uint32),
                ("length_bytes", c_uint32), ("format", c_char_p), ("many_writers", c_bool),
                ("many_readers", c_bool), ("overflow", c_int), ("drop_after_ms", c_uint32),
                ("spare_slots", c_uint32), ("max_bytes", c_uint64)]


class _Place(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("directory", c_char_p), ("mode", c_uint32),
                ("owner", c_uint32), ("trust_owner", c_bool), ("trust_anyone", c_bool),
                ("memory", c_void_p), ("size", c_size_t), ("id", c_uint64)]


class _Lease(ctypes.Structure):
    _fields_ = [("deliveries", c_uint32), ("slot", c_uint32), ("turn", c_uint32)]


class _Region(ctypes.Structure):
    _fields_ = [("data", c_void_p * 2), ("size", c_size_t * 2), ("count", c_uint32)]


_library = ctypes.CDLL(os.environ.get("KFIFO_LIBRARY", "libkfifo.so"))


def _declare(name: str, result: type | None, *parameters: type) -> None:
    function = getattr(_library, f"kfifo_{name}")
    function.restype, function.argtypes = result, parameters


_declare("last_error", c_char_p)
_declare("queue_open", c_int, POINTER(_Place), POINTER(c_void_p))
_declare("queue_options", POINTER(_Options), c_void_p)
_declare("queue_attach_labeled", c_int, c_void_p, c_int, c_char_p, POINTER(c_void_p))
_declare("queue_close", None, c_void_p)
_declare("end_fail_when_peer", c_int, c_void_p, c_int)
_declare("end_close", None, c_void_p)
_declare("end_ready", c_int, c_void_p, c_uint32, c_int64)
_declare("end_send", c_int, c_void_p, c_char_p, c_size_t, c_int64)
_declare("end_reserve", c_int, c_void_p, c_uint32, c_uint, POINTER(_Region))
_declare("end_commit", c_int, c_void_p, c_uint32)
_declare("end_finish", c_int, c_void_p)
_declare("end_receive", c_int, c_void_p, c_void_p, c_size_t, POINTER(c_uint32), c_int64)
_declare("end_lease", c_int, c_void_p, c_void_p, c_size_t, POINTER(c_uint32), POINTER(_Lease),
         c_int64)
_declare("end_lease_bytes", c_void_p, c_void_p, POINTER(_Lease))
_declare("end_ack", c_int, c_void_p, POINTER(_Lease))
_declare("end_nack", c_int, c_void_p, POINTER(_Lease))

_SIZE_MAX = c_size_t(-1).value
# Python runs signal handlers only between calls into C, so no call waits for longer than this.
_SLICE_MS = 50

_E = TypeVar("_E", bound="_End")


class Error(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status = Status(status)

    def __str__(self) -> str:
        return f"KFIFO_{self.status.name}: {self.args[1]}"


def _check(status: int, verb: str) -> None:
    if status != Status.OK:
        raise Error(status, f"cannot {verb}")


def _check_explained(status: int) -> None:
    if status != Status.OK:
        raise Error(status, _library.kfifo_last_error().decode(errors="replace"))


def _c_text(text: str | None) -> bytes | None:
    if text is not None and "\0" in text:
        raise ValueError(f"{text!r} has a NUL character")
    return None if text is None else os.fsencode(text)


def _c_size(size: int) -> int:
    if not 0 <= size < 2**32:  # ctypes would wrap it
        raise ValueError(f"{size} is not a size of a message")
    return size


def _wait(attempt: Callable[[int], int], timeout: float | None) -> int:
    """Repeats `attempt(milliseconds)` while it answers TIMEOUT and there is time left."""
    if timeout is not None and not timeout >= 0:
        raise ValueError(f"the timeout is {timeout}; give 0 or more seconds, or None")
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    while True:
        left_ms = max(0.0, deadline - time.monotonic()) * 1000
        status = attempt(math.ceil(min(left_ms, _SLICE_MS)))
        if status != Status.TIMEOUT or time.monotonic() >= deadline:
            return status


def _revoke(view: memoryview | None) -> None:
    """Slices and arrays made from the view cannot be revoked. They keep the mapping alive."""
    if view is not None:
        with suppress(BufferError):
            view.release()


class _Mapping:
    """The C queue. Its memory is unmapped only once no Queue, end or view refers to this."""

    def __init__(self, place: _Place) -> None:
        self.handle, self.pid = c_void_p(), os.getpid()
        _check_explained(_library.kfifo_queue_open(byref(place), byref(self.handle)))
        # In a cycle, weak references die before others' __del__ runs. The collector does not
        # track a code object, so that one goes only when this one really does.
        self._sentinel = compile("", "", "exec")
        # Not at exit, when other threads and exit handlers may still have views.
        weakref.finalize(self._sentinel, _Mapping._unmap, self.handle, self.pid).atexit = False

    @staticmethod
    def _unmap(handle: c_void_p, pid: int) -> None:
        if pid == os.getpid():  # a forked child would close its parent's ends
            _library.kfifo_queue_close(handle)

    def view(self, address: int, size: int) -> memoryview:
        array = (ctypes.c_ubyte * size).from_address(address)
        setattr(array, "mapping", self)
        return memoryview(array).cast("B") if size else memoryview(bytearray())


class Queue:
    """A queue that Node.js or C has created. Messages are bytes, whatever its codec."""

    def __init__(self, name: str, directory: str | None = None) -> None:
        mapping = _Mapping(_Place(name=_c_text(name), directory=_c_text(directory)))
        self.kind = Kind(_library.kfifo_queue_options(mapping.handle).contents.kind)
        self._mapping: _Mapping | None = mapping
        self._ends: set[_End] = set()

    def writer(self, label: str | None = None, rule: PeerRule = PeerRule.PEER_DIES) -> Writer:
        return Writer(self, _Side.WRITER, label, rule)

    def reader(self, label: str | None = None, rule: PeerRule = PeerRule.PEER_DIES) -> Reader:
        return Reader(self, _Side.READER, label, rule)

    def close(self) -> None:
        """Closes its ends too."""
        self._mapping = None
        for end in list(self._ends):
            end.close()

    def __enter__(self) -> Queue:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _End:
    """For one thread at a time, though another thread or a signal handler may close it."""

    def __init__(self, queue: Queue, side: _Side, label: str | None, rule: PeerRule) -> None:
        mapping, rule = queue._mapping, PeerRule(rule)
        if mapping is None or mapping.pid != os.getpid():
            raise ValueError("the queue is closed, or was opened before a fork")
        self._handle = c_void_p()
        _check_explained(_library.kfifo_queue_attach_labeled(
            mapping.handle, side, _c_text(label), byref(self._handle)))
        self._queue, self._lock, self._calls = queue, threading.RLock(), 0
        self._mapping: _Mapping | None = mapping
        self._views: dict[object, memoryview] = {}  # by the lease or the writer that lends each
        queue._ends.add(self)
        _check(self._call("fail_when_peer", rule), "set the rule for peers")

    def _call(self, verb: str, *arguments: object) -> int:
        function, pid = getattr(_library, f"kfifo_end_{verb}"), os.getpid()
        arguments = (self._handle, *arguments)
        with self._lock:
            self._calls += 1
            mapping = self._mapping
            try:
                if mapping is None or mapping.pid != pid:
                    raise ValueError("the end is closed, or was attached before a fork")
                result: int = function(*arguments)
                return result
            finally:
                self._calls -= 1
                if mapping is not None and self._mapping is None:
                    self._detach()

    def _detach(self) -> None:
        """Not within a call, which a signal handler's close may have interrupted."""
        if self._calls == 0:
            handle, self._handle = self._handle, c_void_p()
            _library.kfifo_end_close(handle)

    def _lend(self, lender: object, address: int | None, size: int) -> memoryview:
        mapping = self._mapping
        if mapping is None:
            raise ValueError("the end is closed")
        view = mapping.view(address or 0, size)
        self._views[lender] = view if lender is self else view.toreadonly()
        return self._views[lender]

    def _take_back(self, lender: object) -> None:
        _revoke(self._views.pop(lender, None))

    def close(self) -> None:
        """Its leases are delivered again, and its reservation is given up."""
        mapping, self._mapping = self._mapping, None
        if mapping is None or mapping.pid != os.getpid():
            return
        with self._lock:
            for lender in list(self._views):
                self._take_back(lender)
            self._detach()
        self._queue._ends.discard(self)

    def __enter__(self: _E) -> _E:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Writer(_End):
    def send(self, message: bytes | bytearray | memoryview, timeout: float | None = None) -> None:
        """Copies a message in, once there is room."""
        data = message if isinstance(message, bytes) else memoryview(message).tobytes()
        _check(_wait(lambda ms: self._call("send", data, len(data), ms), timeout), "send")

    def reserve(self, size: int, timeout: float | None = None) -> memoryview:
        """A slot to fill in place until `commit`. It replaces an earlier reservation."""
        if self._queue.kind not in (Kind.SLOTS, Kind.LEASED_SLOTS):
            raise Error(Status.UNSUPPORTED, "only a SlotQueue has frames; use send")
        size, region = _c_size(size), _Region()
        self._take_back(self)
        _check(self._with_room(timeout, "reserve", size, 0, byref(region)), "reserve")
        return self._lend(self, region.data[0], size)

    def commit(self, size: int, timeout: float | None = None) -> None:
        """Sends the first `size` bytes of the reservation; 0 gives it up. A timeout keeps it."""
        status = self._with_room(timeout, "commit", _c_size(size))
        if status not in (Status.TIMEOUT, Status.INVALID):
            self._take_back(self)
        _check(status, "commit")

    def end(self) -> None:
        """Says that nothing more will come, from any writer."""
        _check(self._call("finish"), "end the stream")

    def _with_room(self, timeout: float | None, verb: str, size: int, *rest: object) -> int:
        def attempt(ms: int) -> int:
            status = self._call(verb, size, *rest)
            if status != Status.FULL:
                return status
            status = self._call("ready", size, ms) or self._call(verb, size, *rest)
            return Status.TIMEOUT if status == Status.FULL else status
        return _wait(attempt, timeout)


class Reader(_End):
    _buffer = ctypes.create_string_buffer(0)  # each reader replaces it as its messages grow

    def receive(self, timeout: float | None = None) -> bytes | None:
        """A copy of the next message, or None once the queue has ended and is empty."""
        length = c_uint32()

        def attempt(ms: int) -> int:
            while True:
                status = self._call("receive", self._buffer, len(self._buffer), byref(length), ms)
                if status != Status.TOO_SMALL:
                    return status
                self._buffer = ctypes.create_string_buffer(length.value)
        status = _wait(attempt, timeout)
        if status == Status.ENDED:
            return None
        _check(status, "receive")
        return ctypes.string_at(self._buffer, length.value)

    def lease(self, timeout: float | None = None) -> Lease | None:
        """With `redeliver`. None once the queue has ended and all of it is acknowledged."""
        length, lease = c_uint32(), _Lease()
        arguments = (None, _SIZE_MAX, byref(length), byref(lease))
        status = _wait(lambda ms: self._call("lease", *arguments, ms), timeout)
        if status == Status.ENDED:
            return None
        _check(status, "lease")
        return Lease(self, lease, length.value)

    def leases(self) -> Iterator[Lease]:
        while lease := self.lease():
            yield lease


class Lease:
    """`value` is the slot itself, read-only, until the lease is over. Copy what you keep."""

    def __init__(self, reader: Reader, lease: _Lease, size: int) -> None:
        self._reader, self._lease = reader, lease
        self.deliveries: int = lease.deliveries
        self.value = reader._lend(self, reader._call("lease_bytes", byref(lease)), size)

    def ack(self) -> None:
        """The message is done with, and its slot is free."""
        self._settle("ack")

    def nack(self) -> None:
        """The message is delivered again."""
        self._settle("nack")

    def _settle(self, verb: str) -> None:
        self._reader._take_back(self)
        _check(self._reader._call(verb, byref(self._lease)), f"{verb} the lease")
