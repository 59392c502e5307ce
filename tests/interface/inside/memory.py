"""Reading this process's own memory. Through /proc, a wrong address gives zeros and no crash."""

import os
import struct

_file = os.open("/proc/self/mem", os.O_RDWR)


def read(address, size):
    try:
        return os.pread(_file, size, address).ljust(size, b"\0")
    except (OSError, OverflowError):
        return bytes(size)


def unpack(layout, address):
    return struct.unpack(layout, read(address, struct.calcsize(layout)))


def pack(layout, address, *values):
    os.pwrite(_file, struct.pack(layout, *values), address)


def pointer(address):
    return unpack("P", address)[0]


def integer(address):
    return unpack("i", address)[0]


def characters(address):
    return read(address, 256).partition(b"\0")[0].decode(errors="replace")


def text(address):
    """A `char *`, or a `std::string`, which starts with one."""
    return characters(pointer(address))


def linked(address, most=5000):
    """The members of a `ListBase`, each of which starts with a pointer to the next."""
    members = []
    while (address := pointer(address)) and len(members) < most:
        members.append(address)
    return members


def offset(what, start, fits, *, step=8, within=1024):
    """How far from `start` the first address that `fits` lies."""
    for distance in range(0, within, step):
        if fits(start + distance):
            return distance
    raise LookupError(f"Cannot find {what} in this Blender's memory")
