// For LD_PRELOAD: adds 20 ms to each sync, as an SD card does.
#define _GNU_SOURCE
#include <sys/syscall.h>
#include <unistd.h>

static int slowly(long call, int fd) {
  usleep(20000);
  return syscall(call, fd);
}

int fsync(int fd) { return slowly(SYS_fsync, fd); }
int fdatasync(int fd) { return slowly(SYS_fdatasync, fd); }
int syncfs(int fd) { return slowly(SYS_syncfs, fd); }
