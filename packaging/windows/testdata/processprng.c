// Go takes its random numbers from bcryptprimitives.dll, which Windows has and Wine 8.0 lacks. This is for the tests only.
#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, (ULONG)size); }
