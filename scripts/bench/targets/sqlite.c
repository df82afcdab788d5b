/* SQLite runs the input as a script in an empty database in memory, up to its first error, with a limit on steps. */
#include <sqlite3.h>
#include <stdint.h>
#include <stddef.h>

enum { STEPS_A_TICK = 1000, MOST_TICKS = 100, MOST_BYTES = 100000, MOST_MEMORY = 100000000 };

typedef struct { int ticks, is_running; } Script;

static int tick(void *script) { return ++((Script *)script)->ticks > MOST_TICKS; }

/* No input reaches a file, or sets what outlasts its database. A plain VACUUM attaches a nameless one as it runs. */
static int authorize(void *script, int action, const char *subject, const char *detail, const char *schema,
                     const char *trigger) {
  if (action == SQLITE_ATTACH) return ((Script *)script)->is_running && subject && !*subject ? SQLITE_OK : SQLITE_DENY;
  if (action != SQLITE_PRAGMA) return SQLITE_OK;
  int is_global = !sqlite3_strlike("%heap_limit", subject, 0) || !sqlite3_strlike("%store_directory", subject, 0);
  return is_global ? SQLITE_IGNORE : SQLITE_OK;
}

static int run(sqlite3_stmt *statement) {
  int status;
  while ((status = sqlite3_step(statement)) == SQLITE_ROW) {
    for (int column = 0; column < sqlite3_column_count(statement); column++) sqlite3_column_text(statement, column);
  }
  return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  sqlite3 *database;
  Script script = {0, 0};
  sqlite3_hard_heap_limit64(MOST_MEMORY);
  /* The same input takes the same path through random(). */
  sqlite3_test_control(SQLITE_TESTCTRL_PRNG_SEED, 1, NULL);
  sqlite3_open(":memory:", &database);
  sqlite3_limit(database, SQLITE_LIMIT_LENGTH, MOST_BYTES);
  sqlite3_limit(database, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, 250);
  sqlite3_limit(database, SQLITE_LIMIT_VDBE_OP, 25000);
  sqlite3_set_authorizer(database, authorize, &script);
  sqlite3_progress_handler(database, STEPS_A_TICK, tick, &script);

  char *text = sqlite3_mprintf("%.*s", (int)size, (const char *)data);
  int status = SQLITE_DONE;
  for (const char *rest = text; rest && *rest && status == SQLITE_DONE;) {
    sqlite3_stmt *statement;
    script.is_running = 0;
    if (sqlite3_prepare_v2(database, rest, -1, &statement, &rest) != SQLITE_OK) break;
    script.is_running = 1;
    if (statement) status = run(statement);
    sqlite3_finalize(statement);
  }
  sqlite3_free(text);
  sqlite3_close(database);
  return 0;
}
