"""Virtual boards: CPUs, peripherals, sensors and radios."""
