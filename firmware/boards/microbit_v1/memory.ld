MEMORY
{
    /* The last two pages hold the calibration. */
    FLASH : ORIGIN = 0, LENGTH = 256K - 2 * 1K
    RAM : ORIGIN = 0x20000000, LENGTH = 16K
}
REGION_ALIAS("VECTORS", FLASH);
INCLUDE sections.ld
