"""Export, cross-compilers, PlatformIO builds and flashing."""
