/* Fills the Windows binary's Node-API imports from whichever program loads it. An import library
 * would tie it to the name node.exe, and shut out Electron and every renamed Node.js. */
#include <windows.h>

#define IMPORT(name) FARPROC __imp_##name;
#include "host-imports.inc"
#undef IMPORT

/* The priority puts it before the addon's own constructors. */
__attribute__((constructor(101))) static void bind_to_host(void) {
  HMODULE host = GetModuleHandleW(L"libnode.dll");
  if (!host) host = GetModuleHandleW(NULL);
#define IMPORT(name) __imp_##name = GetProcAddress(host, #name);
#include "host-imports.inc"
}
