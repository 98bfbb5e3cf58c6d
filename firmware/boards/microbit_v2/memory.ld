MEMORY
{
    /* The last two pages hold the calibration. */
    FLASH : ORIGIN = 0, LENGTH = 512K - 2 * 4K
    RAM : ORIGIN = 0x20000000, LENGTH = 128K
}
REGION_ALIAS("VECTORS", FLASH);
INCLUDE sections.ld
