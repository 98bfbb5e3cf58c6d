"""The TelosB: an MSP430F1611's peripherals and a CC2420."""
