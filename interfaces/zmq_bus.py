"""The bus over ZeroMQ: the flight side binds a REP socket, the simulator connects a REQ socket.

A frame is one multipart message with a packet in each part. An empty frame is one empty part.
"""

import ipaddress
import time
from typing import Self

import zmq
from zmq.utils.monitor import recv_monitor_message

from interfaces.bus import AddressError, BusError, Frame
from interfaces.packets import MAX_PACKET_BYTES

# ZeroMQ's own thread answers heartbeats, so a slow step is not taken for a dead peer.
_HEARTBEAT_MS = 500
_HEARTBEAT_TIMEOUT_MS = 3000
_POLL_MS = 100


def check_address(address: str, *, allow_remote: bool) -> None:
    """Refuse what is no TCP or IPC address, and unless allowed, what leaves this machine."""
    scheme, _, rest = address.partition("://")
    host, _, port = rest.rpartition(":")
    if scheme == "ipc" and rest:
        return
    if scheme != "tcp" or not host or not (port == "*" or (port.isdecimal() and int(port) < 65536)):
        raise AddressError(f"address {address!r} is neither tcp://HOST:PORT nor ipc://PATH")
    try:
        is_loopback = ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        is_loopback = host == "localhost"
    if not (is_loopback or allow_remote):
        raise AddressError(
            f"address {address!r} is not loopback or IPC, and the bus has no authentication; "
            "pass --allow-remote to use it on a network that you trust"
        )


class _Link:
    """A socket that notices when its peer dies or never comes."""

    def __init__(self, kind: int, address: str, peer: str, wait_s: float) -> None:
        self.address = address
        self._peer = peer
        self._wait_s = wait_s
        self._deadline = time.monotonic() + wait_s
        self._peers = 0
        self._context = zmq.Context()
        self._socket = self._context.socket(kind)
        self._socket.heartbeat_ivl = _HEARTBEAT_MS
        self._socket.heartbeat_timeout = _HEARTBEAT_TIMEOUT_MS
        self._socket.maxmsgsize = MAX_PACKET_BYTES
        self._socket.rcvtimeo = self._socket.sndtimeo = _POLL_MS
        self._socket.ipv6 = "[" in address
        self._monitor = self._socket.get_monitor_socket(
            zmq.EVENT_ACCEPTED | zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED
        )
        self._has_talked = False
        try:
            if kind == zmq.REP:
                self._socket.bind(address.replace("//localhost:", "//127.0.0.1:"))
                self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
            else:
                self._socket.connect(address)
        except zmq.ZMQError as error:
            self._context.destroy(linger=0)
            raise AddressError(f"cannot use address {address!r}: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._socket.disable_monitor()
        self._context.destroy(linger=0 if failure else _HEARTBEAT_MS)

    def send(self, frame: Frame) -> None:
        while True:
            try:
                self._socket.send_multipart(frame or [b""])
                return
            except zmq.Again:
                self._check_peer()

    def receive(self) -> Frame:
        while True:
            try:
                parts = self._socket.recv_multipart()
            except zmq.Again:
                self._check_peer()
            else:
                self._has_talked = True
                return [] if parts == [b""] else parts

    def _check_peer(self) -> None:
        while self._monitor.poll(0):
            left = recv_monitor_message(self._monitor)["event"] == zmq.EVENT_DISCONNECTED
            self._peers += -1 if left else 1
            # A REQ socket never sends its lost request again, so waiting would be for ever.
            if left and self._peers <= 0 and (self._has_talked or self._socket.type == zmq.REQ):
                raise BusError(f"the {self._peer} at {self.address} died or stopped answering")
        if self._peers <= 0 and time.monotonic() > self._deadline:
            raise BusError(f"no {self._peer} came to {self.address} within {self._wait_s:g} s")


class ZmqBus(_Link):
    """The simulator's end."""

    def __init__(self, address: str, *, wait_s: float, allow_remote: bool = False) -> None:
        check_address(address, allow_remote=allow_remote)
        super().__init__(zmq.REQ, address, "flight software", wait_s)

    def exchange(self, frame: Frame) -> Frame:
        self.send(frame)
        return self.receive()


class ZmqFlightPort(_Link):
    """The flight software's end: receive a frame, then send one."""

    def __init__(self, address: str, *, wait_s: float, allow_remote: bool = False) -> None:
        check_address(address, allow_remote=allow_remote)
        super().__init__(zmq.REP, address, "simulator", wait_s)
