"""The clock on the wall: dates, zones, and the time at which each sample was taken."""
