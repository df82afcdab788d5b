/* Stands between a host and a mutator library, and adds up the time spent in the library's hooks.
 *
 *   cc -O2 -shared -fPIC -D'HOOKS=TIMED(afl_custom_init) TIMED(afl_custom_fuzz)' -o shim.so timing_shim.c -ldl
 *
 * Hosts act on which hooks exist, so HOOKS names exactly those of the library. SHIM_LIBRARY is its path.
 * With -DLINKED the library is on the link line instead, and each hook needs a --wrap there.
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

static void map_totals(void) {
  const char *path = getenv("SHIM_TOTALS");
  if (!path) die("SHIM_TOTALS must be set");
  totals = mmap(NULL, sizeof *totals, PROT_READ | PROT_WRITE, MAP_SHARED, open(path, O_RDWR), 0);
  if (totals == MAP_FAILED) die("cannot map SHIM_TOTALS");
}

#ifdef LINKED
#define TIMED(name)   \
  Hook __real_##name; \
  TIMED_AS(__wrap_##name, __real_##name)
#else
#define TIMED(name) TIMED_AS(name, find(#name))

static Hook *find(const char *name) {
  const char *path = getenv("SHIM_LIBRARY");
  if (!path) die("SHIM_LIBRARY must be set");
  void *library = dlopen(path, RTLD_NOW);
  Hook *hook = library ? (Hook *)dlsym(library, name) : NULL;
  if (!hook) die(dlerror());
  return hook;
}
#endif

#define TIMED_AS(name, real)                                          \
  Word name(Word a, Word b, Word c, Word d, Word e, Word f, Word g) { \
    static Hook *hook;                                                \
    uint64_t start = now();                                           \
    if (!totals) map_totals();                                        \
    if (!hook) hook = real;                                           \
    Word result = hook(a, b, c, d, e, f, g);                          \
    totals->nanoseconds += now() - start;                             \
    totals->calls++;                                                  \
    return result;                                                    \
  }

HOOKS
