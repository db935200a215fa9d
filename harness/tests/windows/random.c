/* Stands in for bcryptprimitives.dll, which Wine 8 lacks. Rust needs only ProcessPrng from it.
 * SystemFunction036 is the exported name of RtlGenRandom. */

#include <windows.h>

BOOLEAN NTAPI SystemFunction036(PVOID bytes, ULONG count);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return SystemFunction036(bytes, (ULONG)count);
}
