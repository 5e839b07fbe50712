"""Poll Modbus registers, over a serial line or TCP.

`registers` says how a register's words become a number, and groups neighbouring registers into
blocks. `driver` asks for one block at a time, through the connection in `line`. Several drivers may
share one line.
"""
