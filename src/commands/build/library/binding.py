"""Calls the compiled APL workspace beside this file. ctypes releases the interpreter lock."""

from __future__ import annotations

import ctypes
import math
import os
import threading
import weakref
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

_INT, _FLOAT, _COMPLEX, _CHAR, _NESTED = range(1, 6)
_DTYPES = {_INT: "=i8", _FLOAT: "=f8", _COMPLEX: "=c16", _CHAR: "=U1"}
_KINDS = {"b": _INT, "i": _INT, "u": _INT, "f": _FLOAT, "c": _COMPLEX, "U": _CHAR}
_LARGEST = 2**63 - 1


class _Array(ctypes.Structure):
    _fields_ = (
        ("type", ctypes.c_uint32),
        ("rank", ctypes.c_uint32),
        ("shape", ctypes.POINTER(ctypes.c_size_t)),
        ("items", ctypes.c_void_p),
    )


class _Result(ctypes.Structure):
    _fields_ = (
        ("value", ctypes.POINTER(_Array)),
        ("error", ctypes.c_char_p),
        ("message", ctypes.c_char_p),
    )


_library = ctypes.CDLL(str(Path(__file__).resolve().with_name("libworkspace.so")))
_library.workspace_open.argtypes = (ctypes.POINTER(ctypes.c_void_p), ctypes.c_size_t)
_library.workspace_open.restype = ctypes.POINTER(_Result)
_library.workspace_call.argtypes = (
    ctypes.c_void_p,
    ctypes.c_char_p,
    ctypes.POINTER(_Array),
    ctypes.POINTER(_Array),
)
_library.workspace_call.restype = ctypes.POINTER(_Result)
_library.workspace_free.argtypes = (ctypes.POINTER(_Result),)
_library.workspace_free.restype = None
_library.workspace_close.argtypes = (ctypes.c_void_p,)
_library.workspace_close.restype = None


class APLError(Exception):
    """An APL error. `name` is as in "DOMAIN ERROR", and the text is its whole report."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(name, message)
        self.name = name
        self.message = message

    def __str__(self) -> str:
        return self.message


def _as_numpy(value: object) -> NDArray[Any]:
    if isinstance(value, str):
        return np.frombuffer(value.encode("utf-32-le", "surrogatepass"), "<U1")
    if isinstance(value, (list, tuple, range)):
        if set(map(type, value)) in ({float}, {bool}) or all(
            type(item) is int and abs(item) <= _LARGEST for item in value
        ):
            return np.array(value)
        return np.fromiter(value, object, len(value))
    if isinstance(value, int) and not -_LARGEST - 1 <= value <= _LARGEST:
        return np.array(float(value))
    if np.ma.is_masked(value):
        raise TypeError("APL has no masked items; fill them first")
    array = np.asarray(value)
    if array.dtype.kind == "O" and array.ndim == 0 and array.item() is value:
        raise TypeError(f"APL has no value for {type(value).__name__}")
    if array.dtype.kind == "U" and array.dtype.itemsize > 4:
        return array.astype(object)
    if array.dtype.kind == "u" and array.size and array.max() > _LARGEST:
        return array.astype(float)
    return array


def _to_apl(value: object, kept: list[object]) -> _Array:
    """Describes a value. What the description points to is added to `kept`."""
    array = _as_numpy(value)
    shape = (ctypes.c_size_t * array.ndim)(*array.shape)
    if array.dtype.kind == "O":
        nested = (_Array * array.size)(*[_to_apl(item, kept) for item in array.flat])
        kept += (shape, nested)
        return _Array(_NESTED, array.ndim, shape, ctypes.addressof(nested))
    kind = _KINDS.get(array.dtype.kind)
    if kind is None:
        raise TypeError(f"APL has no value for items of type {array.dtype}")
    flat = np.require(array, _DTYPES[kind], ("C", "A"))
    kept += (shape, flat)
    return _Array(kind, array.ndim, shape, flat.ctypes.data)


def _from_apl(array: _Array) -> Any:
    shape = array.shape[: array.rank]
    count = math.prod(shape)
    if array.type == _NESTED:
        items = [_from_apl(item) for item in (_Array * count).from_address(array.items)]
        if array.rank == 1:
            return items
        return np.fromiter(items, object, count).reshape(shape)
    dtype = np.dtype(_DTYPES[array.type])
    memory = (ctypes.c_char * (count * dtype.itemsize)).from_address(array.items)
    if array.type == _CHAR and array.rank <= 1:
        return memory.raw.decode("utf-32-le", "surrogatepass")
    flat = np.frombuffer(memoryview(memory), dtype)
    return flat.reshape(shape).copy() if shape else flat.item()


def _conclude(pointer: Any) -> Any:
    try:
        result = pointer.contents
        if result.error is not None:
            raise APLError(result.error.decode(), result.message.decode())
        return _from_apl(result.value.contents) if result.value else None
    finally:
        _library.workspace_free(pointer)


class Workspace:
    """One running copy of the workspace, with variables of its own."""

    def __init__(self, max_memory: int = 0) -> None:
        """Runs the top-level lines. Arrays may take `max_memory` bytes, unless it is 0."""
        if not 0 <= max_memory <= _LARGEST:
            raise ValueError("max_memory is a number of bytes")
        self._context = ctypes.c_void_p()
        self._lock = threading.Lock()
        self._process = os.getpid()
        _conclude(_library.workspace_open(ctypes.byref(self._context), max_memory))
        self._close = weakref.finalize(self, _library.workspace_close, self._context)
        # A daemon thread may still be in a call when the interpreter ends.
        self._close.atexit = False

    def call(self, name: str, *arguments: object) -> Any:
        """Calls a function with no arguments, with the right, or with the left and the right."""
        if len(arguments) > 2:
            raise TypeError(f"{name} takes at most two arguments")
        if "\0" in name:
            raise ValueError("a name has no null character")
        kept: list[object] = []
        left, right = [None, None, *(_to_apl(value, kept) for value in arguments)][-2:]
        with self._lock:
            if not self._close.alive:
                raise ValueError("the workspace is closed")
            result = _library.workspace_call(self._context, name.encode(), left, right)
        return _conclude(result)

    def close(self) -> None:
        """Gives back the memory."""
        with self._lock:
            self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


_local = threading.local()


def call(name: str, *arguments: object) -> Any:
    """As `Workspace.call`, in a workspace that this thread opens at its first call."""
    workspace: Workspace | None = getattr(_local, "workspace", None)
    if workspace is None or workspace._process != os.getpid():
        workspace = _local.workspace = Workspace()
    return workspace.call(name, *arguments)
