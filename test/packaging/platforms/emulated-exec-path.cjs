// The kernel cannot start an ARM program by itself, so children go through the emulator too.
process.execPath = process.env.KFIFO_TEST_EXEC_PATH;
