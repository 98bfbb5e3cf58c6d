"""The parts of a MicroPython export: its names, its native module and its example."""
