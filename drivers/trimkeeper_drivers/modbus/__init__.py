"""Polls Modbus registers, over a serial line or TCP."""
