"""The micro:bits: the peripherals that the nRF51822 and nRF52833 share."""
