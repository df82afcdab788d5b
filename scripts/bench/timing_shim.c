/* Stands between a host and a mutator library, and adds up the time spent in the library's hooks.
 *
 *   cc -O2 -shared -fPIC -D'HOOKS=TIMED(afl_custom_init) TIMED(afl_custom_fuzz)' -o shim.so timing_shim.c -ldl
 *
 * Hosts act on which hooks exist, so HOOKS names exactly those of the library. SHIM_LIBRARY is its path.
 * SHIM_TOTALS is a file of two 64-bit counters, nanoseconds and calls; being mapped, it outlasts a crash.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

/* Every hook takes at most seven words and returns at most one. On x86-64 and AArch64 spare ones do no harm. */
typedef uintptr_t Word;
typedef Word Hook(Word, Word, Word, Word, Word, Word, Word);

static struct { uint64_t nanoseconds, calls; } *totals;

static uint64_t now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1000000000ull + t.tv_nsec;
}

static void die(const char *cause) {
  fprintf(stderr, "timing_shim: %s\n", cause);
  _exit(2);
}

static Hook *find(const char *name) {
  const char *path = getenv("SHIM_LIBRARY"), *counters = getenv("SHIM_TOTALS");
  if (!path || !counters) die("SHIM_LIBRARY and SHIM_TOTALS must be set");
  if (!totals) totals = mmap(NULL, sizeof *totals, PROT_READ | PROT_WRITE, MAP_SHARED, open(counters, O_RDWR), 0);
  if (totals == MAP_FAILED) die("cannot map SHIM_TOTALS");
  void *library = dlopen(path, RTLD_NOW);
  Hook *hook = library ? (Hook *)dlsym(library, name) : NULL;
  if (!hook) die(dlerror());
  return hook;
}

#define TIMED(name)                                                   \
  Word name(Word a, Word b, Word c, Word d, Word e, Word f, Word g) { \
    static Hook *hook;                                                \
    uint64_t start = now();                                           \
    if (!hook) hook = find(#name);                                    \
    Word result = hook(a, b, c, d, e, f, g);                          \
    totals->nanoseconds += now() - start;                             \
    totals->calls++;                                                  \
    return result;                                                    \
  }

HOOKS
