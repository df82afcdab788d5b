/* Lua compiles the input as text and runs it, with the pure libraries and with limits on steps and memory. */
#include <stdint.h>
#include <stdlib.h>

#include "lauxlib.h"
#include "lua.h"
#include "lualib.h"

enum { STEPS_A_TICK = 1000, MOST_TICKS = 20, MOST_MEMORY = 4 << 20, MOST_BLOCKS = 20000 };

static int ticks, blocks;
static size_t memory;

/* Each new coroutine counts its steps from 0, so the number of blocks has a limit too. */
static void *allocate(void *unused, void *block, size_t old, size_t size) {
  if (!block) old = 0;
  if (size > old && (size - old > MOST_MEMORY - memory || ++blocks > MOST_BLOCKS)) return NULL;
  memory += size - old;
  if (size) return realloc(block, size);
  free(block);
  return NULL;
}

/* Past the limit each step fails, so that no `pcall` keeps the program going. */
static void tick(lua_State *lua, lua_Debug *unused) {
  if (++ticks <= MOST_TICKS) return;
  lua_sethook(lua, tick, LUA_MASKCOUNT, 1);
  luaL_error(lua, "too many steps");
}

static int print(lua_State *lua) {
  for (int argument = lua_gettop(lua); argument > 0; argument--) {
    luaL_tolstring(lua, argument, NULL);
    lua_pop(lua, 1);
  }
  return 0;
}

/* Lua does not verify bytecode, so `load` takes only text. */
static int load_text(lua_State *lua) {
  int count = lua_gettop(lua) < 4 ? 3 : 4;
  lua_settop(lua, count);
  lua_pushliteral(lua, "t");
  lua_replace(lua, 3);
  lua_pushvalue(lua, lua_upvalueindex(1));
  lua_insert(lua, 1);
  lua_call(lua, count, LUA_MULTRET);
  return lua_gettop(lua);
}

static void open_libraries(lua_State *lua) {
  static const luaL_Reg libraries[] = {
      {LUA_GNAME, luaopen_base},        {LUA_COLIBNAME, luaopen_coroutine}, {LUA_TABLIBNAME, luaopen_table},
      {LUA_STRLIBNAME, luaopen_string}, {LUA_UTF8LIBNAME, luaopen_utf8},    {LUA_MATHLIBNAME, luaopen_math},
  };
  for (size_t at = 0; at < sizeof libraries / sizeof *libraries; at++) {
    luaL_requiref(lua, libraries[at].name, libraries[at].func, 1);
  }
  /* The same input takes the same path through math.random. */
  lua_getfield(lua, -1, "randomseed");
  lua_pushinteger(lua, 1);
  lua_call(lua, 1, 0);
  lua_register(lua, "print", print);
  lua_getglobal(lua, "load");
  lua_pushcclosure(lua, load_text, 1);
  lua_setglobal(lua, "load");
  lua_settop(lua, 0);
  lua_settop(lua, 2);
  lua_setglobal(lua, "dofile");
  lua_setglobal(lua, "loadfile");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  ticks = blocks = 0;
  lua_State *lua = lua_newstate(allocate, NULL);
  open_libraries(lua);
  lua_sethook(lua, tick, LUA_MASKCOUNT, STEPS_A_TICK);
  if (luaL_loadbufferx(lua, (const char *)data, size, "=input", "t") == LUA_OK) lua_pcall(lua, 0, 0, 0);
  lua_close(lua);
  return 0;
}
