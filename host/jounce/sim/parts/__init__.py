"""What every virtual board is made of: time, registers, pins, buses, flash and a radio."""
