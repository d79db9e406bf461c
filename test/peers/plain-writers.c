// plain-writers FOLDER THREADS COUNT: the least that storing small files durably takes. Prints the seconds.
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static int folder, count;

static void *store(void *id) {
  static const char body[1024];
  char part[64], name[64];
  for (int n = 0; n < count; n++) {
    snprintf(part, sizeof part, ".%ld-%d", (long)id, n);
    snprintf(name, sizeof name, "%ld-%d", (long)id, n);
    int file = openat(folder, part, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (file < 0 || write(file, body, sizeof body) != sizeof body || fsync(file) || close(file) ||
        renameat(folder, part, folder, name) || fsync(folder)) {
      perror(name);
      exit(1);
    }
  }
  return NULL;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  folder = open(argv[1], O_RDONLY);
  count = atoi(argv[3]);
  long total = atol(argv[2]);
  pthread_t threads[total];
  double started = now();
  for (long id = 0; id < total; id++) pthread_create(&threads[id], NULL, store, (void *)id);
  for (long id = 0; id < total; id++) pthread_join(threads[id], NULL);
  printf("%f\n", now() - started);
}
