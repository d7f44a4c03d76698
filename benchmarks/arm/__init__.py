"""Frame rates on Raspberry Pi boards, estimated without one."""
