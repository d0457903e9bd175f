"""Prints C that compiles only if kfifo.py's structs and enums are those of the headers."""
import ctypes
import enum

import kfifo


def require(condition):
    print(f'_Static_assert({condition}, "kfifo.py differs");')


print("#include <kfifo/queue.h>")
for name, value in vars(kfifo).items():
    if not isinstance(value, type) or value.__module__ != "kfifo":
        continue
    tag = "kfifo" + "".join(f"_{c.lower()}" if c.isupper() else c for c in name.lstrip("_"))
    if issubclass(value, ctypes.Structure):
        require(f"sizeof(struct {tag}) == {ctypes.sizeof(value)}")
        for field, _ in value._fields_:
            place = getattr(value, field)
            require(f"offsetof(struct {tag}, {field}) == {place.offset}")
            require(f"sizeof(((struct {tag} *)0)->{field}) == {place.size}")
        # -Wmissing-field-initializers finds a field that hides in what Python takes for padding.
        zeros = ("{0}" if issubclass(kind, ctypes.Array) else "0" for _, kind in value._fields_)
        print(f"struct {tag} all_of_{tag} = {{{', '.join(zeros)}}};")
    elif issubclass(value, enum.Enum):
        require(f"sizeof({tag}) == {ctypes.sizeof(ctypes.c_int)}")
        for member in value:
            require(f"KFIFO_{member.name} == {member.value}")
        # -Wswitch finds a member that Python lacks.
        cases = " ".join(f"case KFIFO_{member.name}:" for member in value)
        print(f"void each_{tag}({tag} value) {{ switch (value) {{ {cases} break; }} }}")
