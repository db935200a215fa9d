"""A port mapper and a gateway on loopback, built on python-vxi11's RPC. Its one device shouts back what it is sent."""

import sys
import threading

from vxi11 import rpc, vxi11


class Core(rpc.TCPServer):
    heard = reply = b""

    def addpackers(self):
        self.packer, self.unpacker = vxi11.Packer(), vxi11.Unpacker(b"")

    def handle_10(self):
        *_, device = self.unpacker.unpack_create_link_parms()
        self.turn_around()
        self.packer.pack_create_link_resp((0 if device == b"gpib0,22" else 3, 77, 0, 10))

    def handle_11(self):
        link, _, _, flags, data = self.unpacker.unpack_device_write_parms()
        self.turn_around()
        assert link == 77 and len(data) <= 10
        self.heard += data
        if flags & vxi11.OP_FLAG_END:
            self.heard, self.reply = b"", self.heard.strip().upper()
        self.packer.pack_device_write_resp((0, len(data)))

    def handle_12(self):
        _, size, *_ = self.unpacker.unpack_device_read_parms()
        self.turn_around()
        data, self.reply = self.reply[:size], self.reply[size:]
        reason = vxi11.RX_REQCNT if self.reply else vxi11.RX_END
        self.packer.pack_device_read_resp((0, reason, data) if data else (15, 0, b""))

    def handle_23(self):
        assert self.unpacker.unpack_device_link() == 77
        self.turn_around()
        self.packer.pack_device_error(0)
        print("destroyed", flush=True)


class Mapper(rpc.TCPServer):
    def addpackers(self):
        self.packer, self.unpacker = rpc.PortMapperPacker(), rpc.PortMapperUnpacker(b"")

    def handle_3(self):
        wanted = self.unpacker.unpack_mapping()[:3]
        self.turn_around()
        self.packer.pack_uint(core.port if wanted == (core.prog, core.vers, rpc.IPPROTO_TCP) else 0)


core = Core("127.0.0.1", vxi11.DEVICE_CORE_PROG, vxi11.DEVICE_CORE_VERS, 0)
mapper = Mapper("127.0.0.1", rpc.PMAP_PROG, rpc.PMAP_VERS, 0)
for server in core, mapper:
    server.sock.listen(1)
    threading.Thread(target=server.loop, daemon=True).start()
print(mapper.port, flush=True)
sys.stdin.read()
