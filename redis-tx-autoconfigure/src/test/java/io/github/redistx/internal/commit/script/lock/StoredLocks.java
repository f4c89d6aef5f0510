package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;

import io.github.redistx.testing.RedisServer;

/**
 * The times in a lock table, as {@code lock-table.lua} stores them. All are milliseconds
 * on the server's clock.
 */
public record StoredLocks(RedisServer server, String table) {

	public long now() {
		return eval("""
				local time = redis.call('TIME')
				return time[1] * 1000 + math.floor(time[2] / 1000)""", "");
	}

	/** When the lease of the key's only holder ends. */
	long leaseEnd(String key) {
		return eval("return field('o' .. next(field('h' .. ARGV[1]))).expires", key);
	}

	/** Makes the key's queue one long overdue waiter that rests for another hour. */
	void plantRestingWaiter(String key) {
		eval("""
				local present = (redis.call('TIME')[1] + 3600) * 1000
				local waiter = {ticket = 1, present = present, mode = 'x', pieces = {}, blockers = {}}
				return redis.call('HSET', KEYS[1], 'q' .. ARGV[1], cmsgpack.pack({planted = waiter}))""", key);
	}

	/** Makes the key's queue so many waiters that have long been silent. */
	void plantAbsentWaiters(String key, int count) {
		eval("""
				local queue = {}
				for i = 1, %d do
				  queue['planted' .. i] = {ticket = i, present = 0, mode = 'x', pieces = {}, blockers = {}}
				end
				return redis.call('HSET', KEYS[1], 'q' .. ARGV[1], cmsgpack.pack(queue))""".formatted(count), key);
	}

	/** How many have a place in a key's queue. */
	public long waiters(String key) {
		return sizeOf("q" + key);
	}

	/** The fields for holders and pieces with their marks, without the owners' names. */
	String describeLocks() {
		return String.valueOf(this.server.call("EVAL",
				"""
						local marks = {}
						for _, name in ipairs(redis.call('HKEYS', KEYS[1])) do
						  for _, mark in pairs(name:find('^[hp]') and cmsgpack.unpack(redis.call('HGET', KEYS[1], name)) or {}) do
						    marks[#marks + 1] = name .. ' ' .. (mark:find('x') and 'x' or mark)
						  end
						end
						table.sort(marks)
						return table.concat(marks, ', ')""",
				"1", this.table));
	}

	/** Makes the leases as old as they would be after this time. */
	public void age(Duration time) {
		eval("""
				for _, name in ipairs(redis.call('HKEYS', KEYS[1])) do
				  if name:sub(1, 1) == 'o' then
				    local lease = field(name)
				    lease.expires = lease.expires - ARGV[1]
				    redis.call('HSET', KEYS[1], name, cmsgpack.pack(lease))
				  end
				end
				return 0""", String.valueOf(time.toMillis()));
	}

	/** How many have a place in a list's line. */
	public long inLine(String key) {
		return sizeOf("l" + key);
	}

	private long sizeOf(String roll) {
		return eval("""
				local count = 0
				for _ in pairs(redis.call('HEXISTS', KEYS[1], ARGV[1]) == 1 and field(ARGV[1]) or {}) do
				  count = count + 1
				end
				return count""", roll);
	}

	/** Makes positions in this slot run ahead, as on a node whose clock does. */
	public void advanceClock(Duration time) {
		eval("return redis.call('HSET', KEYS[1], 'k', cmsgpack.pack(tonumber(ARGV[1])))",
				String.valueOf((now() + time.toMillis()) * 1000));
	}

	private long eval(String script, String argument) {
		String field = "local function field(name) return cmsgpack.unpack(redis.call('HGET', KEYS[1], name)) end\n";
		return (Long) this.server.call("EVAL", field + script, "1", this.table, argument);
	}

}
