"""A VXI-11 gateway on the loopback interface, for testing the client in vxi11.rs.

It is built on python-vxi11's RPC code, so that the client is checked against an independent
implementation. Its one device replies to each message with that message in upper case.

The script prints its port mapper's port, prints "destroyed" when a link is destroyed, and exits
when its standard input closes. The RPC code calls `handle_N` for procedure number N.
"""

import sys
import threading

from vxi11 import rpc, vxi11

DEVICE_NAME = b"gpib0,22"
LINK_ID = 77
# This is small, so that the client has to split a message into several writes.
MAX_WRITE_BYTES = 10

NO_ERROR = 0
DEVICE_NOT_ACCESSIBLE = 3
IO_TIMEOUT = 15


class CoreChannel(rpc.TCPServer):
    received = b""
    unread_reply = b""

    def addpackers(self):
        self.packer = vxi11.Packer()
        self.unpacker = vxi11.Unpacker(b"")

    def handle_10(self):
        """Handles create_link."""
        *_, device = self.unpacker.unpack_create_link_parms()
        self.turn_around()
        error = NO_ERROR if device == DEVICE_NAME else DEVICE_NOT_ACCESSIBLE
        abort_port = 0
        self.packer.pack_create_link_resp((error, LINK_ID, abort_port, MAX_WRITE_BYTES))

    def handle_11(self):
        """Handles device_write."""
        link, _, _, flags, data = self.unpacker.unpack_device_write_parms()
        self.turn_around()
        assert link == LINK_ID and len(data) <= MAX_WRITE_BYTES
        self.received += data
        if flags & vxi11.OP_FLAG_END:
            # The reply has no line ending, so the client has to add one.
            self.unread_reply = self.received.strip().upper()
            self.received = b""
        self.packer.pack_device_write_resp((NO_ERROR, len(data)))

    def handle_12(self):
        """Handles device_read."""
        _, size, *_ = self.unpacker.unpack_device_read_parms()
        self.turn_around()
        data = self.unread_reply[:size]
        self.unread_reply = self.unread_reply[size:]
        if data:
            reason = vxi11.RX_REQCNT if self.unread_reply else vxi11.RX_END
            self.packer.pack_device_read_resp((NO_ERROR, reason, data))
        else:
            self.packer.pack_device_read_resp((IO_TIMEOUT, 0, b""))

    def handle_23(self):
        """Handles destroy_link."""
        assert self.unpacker.unpack_device_link() == LINK_ID
        self.turn_around()
        self.packer.pack_device_error(NO_ERROR)
        print("destroyed", flush=True)


class PortMapper(rpc.TCPServer):
    def addpackers(self):
        self.packer = rpc.PortMapperPacker()
        self.unpacker = rpc.PortMapperUnpacker(b"")

    def handle_3(self):
        """Handles get_port. A port of 0 means that the program is unknown."""
        wanted = self.unpacker.unpack_mapping()[:3]
        self.turn_around()
        is_core_channel = wanted == (core.prog, core.vers, rpc.IPPROTO_TCP)
        self.packer.pack_uint(core.port if is_core_channel else 0)


core = CoreChannel("127.0.0.1", vxi11.DEVICE_CORE_PROG, vxi11.DEVICE_CORE_VERS, 0)
mapper = PortMapper("127.0.0.1", rpc.PMAP_PROG, rpc.PMAP_VERS, 0)
for server in core, mapper:
    server.sock.listen(1)
    threading.Thread(target=server.loop, daemon=True).start()
print(mapper.port, flush=True)
sys.stdin.read()
