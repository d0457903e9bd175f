# worker.py
import os
import sys

import cbor2
import numpy as np

import kfifo

with kfifo.Queue(sys.argv[1]) as frames, kfifo.Queue(f"{sys.argv[1]}-answers") as answers:
    writer = answers.writer()
    for lease in frames.reader().leases():
        tensor = np.frombuffer(lease.value, np.float32, offset=16)  # not a copy
        writer.send(cbor2.dumps({
            "id": int.from_bytes(lease.value[:4], "little"),
            "sum": float(tensor.sum(dtype=np.float64)),
            "pid": os.getpid(),
        }))
        lease.ack()  # from here on, `tensor` may show another frame
