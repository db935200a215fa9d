/* Stands in for FTD2XX.dll, which is the driver from FTDI, with no device attached.
 * Every export but the first is an alias of not_found, which returns FT_DEVICE_NOT_FOUND. */

unsigned long FT_CreateDeviceInfoList(unsigned long *devices) {
    *devices = 0;
    return 0;
}

unsigned long not_found(void) {
    return 2;
}
