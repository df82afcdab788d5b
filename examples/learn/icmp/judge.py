"""Exits with 0 if tcpdump takes the file for an ICMP Echo request or reply with the right checksum.

usage: judge.py [--hex] FILE
"""

import struct
import subprocess
import sys
from pathlib import Path

RAW_IPV4 = 101

message = Path(sys.argv[-1]).read_bytes()
if "--hex" in sys.argv:
    message = bytes.fromhex(message.decode())

length = 20 + len(message)
capture = struct.pack("<6I", 0xA1B2C3D4, 0x40002, 0, 0, 0xFFFF, RAW_IPV4) + struct.pack(
    "<4I", 0, 0, length, length
)
packet = struct.pack(">5I", 0x45000000 | length, 0, 0x40010000, 0xC0000201, 0xC0000202) + message
said = subprocess.run(
    ["tcpdump", "-nvr", "-"], input=capture + packet, capture_output=True, check=True
).stdout
sys.exit(b"192.0.2.2: ICMP echo re" not in said or b"wrong icmp cksum" in said)
