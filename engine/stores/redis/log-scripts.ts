// Each script is one atomic step on the keys of the log. ARGV[1] is the store's id, and ARGV[2] names the process.

import { FORMAT_VERSION } from '../../model/log/stored-format.js';

export const LOG_KEYS = { store: 'eyrie:store', commits: 'eyrie:log', lock: 'eyrie:turn', next: 'eyrie:turn:next' };

/** A process that dies, or stands still this long, loses the write lock. */
export const LEASE_MILLISECONDS = 10_000;
/** A waiting process asks this often, in case it misses the message. */
export const RETRY_MILLISECONDS = 200;

/**
 * From format 2 on, the stored id starts with the format's version. Every step compares the id, so an upgrade shuts
 * out the processes of older releases that are still running.
 */
export const ID_PREFIX = `${FORMAT_VERSION}:`;

/** The stored field `settled` is the last commit that every store has applied. */
const PROLOGUE = `
  local store, commits, lock, next = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
  local function field(name) return tonumber(redis.call('HGET', store, name) or '0') end
  local id = string.gsub(redis.call('HGET', store, 'id') or '', '^%d+:', '')
  if id ~= ARGV[1] then return redis.error_reply('EMPTIED') end
  if field('format') > ${FORMAT_VERSION} then return redis.error_reply('UPGRADED ' .. field('format')) end
  local function position() return { field('head'), field('settled'), field('rewritten'), redis.call('EXISTS', lock) } end
  local function holds() return redis.call('GET', lock) == ARGV[2] end
  local function add(sequence, commit)
    redis.call('HSET', commits, sequence, commit)
    redis.call('HSET', store, 'head', sequence)
    redis.call('HINCRBY', store, 'bytes', #commit)
  end`;

const BODIES = {
  position: 'return position()',
  upgrade: `redis.call('HSET', store, 'format', ${FORMAT_VERSION}, 'id', '${ID_PREFIX}' .. ARGV[1])`,
  // The first to find the lock taken is next, so that a process that writes without pause starves no other.
  lock: `
    local waiter = redis.call('GET', next)
    if waiter and waiter ~= ARGV[2] and not holds() then return false end
    if redis.call('EXISTS', lock) == 1 and not holds() then
      redis.call('SET', next, ARGV[2], 'PX', ${5 * RETRY_MILLISECONDS})
      return false
    end
    if waiter == ARGV[2] then redis.call('DEL', next) end
    redis.call('SET', lock, ARGV[2], 'PX', ${LEASE_MILLISECONDS})
    return position()`,
  // A lease that ran out is as good as held, if nobody has used the lock since.
  renew: `
    if not holds() and (redis.call('EXISTS', lock) == 1 or field('head') ~= tonumber(ARGV[3])) then return 0 end
    redis.call('SET', lock, ARGV[2], 'PX', ${LEASE_MILLISECONDS})
    return 1`,
  unlock: `
    if holds() then redis.call('DEL', lock) end
    if redis.call('EXISTS', next) == 1 then redis.call('PUBLISH', ARGV[1], 'free') end`,
  append: `
    if not holds() or field('head') + 1 ~= tonumber(ARGV[3]) then return 0 end
    add(ARGV[3], ARGV[5])
    if ARGV[4] == '1' then redis.call('HSET', store, 'rewritten', ARGV[3]) end
    return 1`,
  restore: `
    if field('head') + 1 == tonumber(ARGV[3]) then add(ARGV[3], ARGV[4]) end
    return position()`,
  markApplied: `
    local sequence = tonumber(ARGV[3])
    if sequence > field('head') or sequence <= field('settled') then return end
    redis.call('HSET', store, 'settled', ARGV[3])
    while field('bytes') > tonumber(ARGV[4]) and field('forgotten') + 1 < sequence do
      local oldest = redis.call('HINCRBY', store, 'forgotten', 1)
      redis.call('HINCRBY', store, 'bytes', 0 - redis.call('HSTRLEN', commits, oldest))
      redis.call('HDEL', commits, oldest)
    end
    redis.call('PUBLISH', ARGV[1], ARGV[2])`,
  read: `
    local found, bytes = {}, 0
    for sequence = tonumber(ARGV[3]), tonumber(ARGV[4]) do
      local commit = redis.call('HGET', commits, sequence)
      if not commit then break end
      found[#found + 1] = commit
      bytes = bytes + #commit
      if bytes > 1000000 then break end
    end
    return found`,
};

export type LogScript = keyof typeof BODIES;

export const LOG_SCRIPTS = Object.entries(BODIES).map(([name, body]) => ({ name, lua: `${PROLOGUE}\n${body}` }));
