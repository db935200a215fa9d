/* Lets a test find, kill or signal a Windows process by its file name. It exits with 0 on success.
 *
 *   poke            sleeps forever, as a child process for a test
 *   poke NAME       succeeds if a process has that name
 *   poke NAME kill  terminates that process
 *   poke NAME N     sends it console event N, as a console does: on a new thread in that process
 */

#include <windows.h>
#include <tlhelp32.h>

/* Returns the ID of a process with this file name, or 0 if there is none. */
static DWORD find_process(const char *name) {
    HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
    PROCESSENTRY32 entry = {.dwSize = sizeof entry};
    for (BOOL more = Process32First(snapshot, &entry); more; more = Process32Next(snapshot, &entry)) {
        if (strcmp(entry.szExeFile, name) == 0) return entry.th32ProcessID;
    }
    return 0;
}

int main(int argc, char **argv) {
    if (argc < 2) Sleep(INFINITE);

    DWORD process_id = find_process(argv[1]);
    if (process_id == 0) return 1;
    if (argc < 3) return 0;

    HANDLE process = OpenProcess(PROCESS_ALL_ACCESS, FALSE, process_id);
    if (strcmp(argv[2], "kill") == 0) return !TerminateProcess(process, 9);

    /* CtrlRoutine calls a process's console handlers. It has the same address in every process. */
    void *routine = GetProcAddress(GetModuleHandle("kernelbase"), "CtrlRoutine");
    void *event = (void *)(INT_PTR)atoi(argv[2]);
    return !CreateRemoteThread(process, NULL, 0, routine, event, 0, NULL);
}
