package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongFunction;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.transport.Transport;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;

/**
 * The random value that each primary keeps under the name {@code identity}, and loses
 * with its data. That of slot 0 stands for the whole Redis.
 */
public final class RedisIdentity {

	private static final Log logger = LogFactory.getLog(RedisIdentity.class);

	private static final Duration MOST_SKEW = Duration.ofSeconds(1);

	/** By the lowest slot of each primary. */
	private final Map<Integer, Epoch> epochs = new ConcurrentHashMap<>();

	private final ScriptRunner scripts;

	private final Duration lease;

	private final AtomicReference<@Nullable Heard> heard = new AtomicReference<>();

	public RedisIdentity(ScriptRunner scripts, Duration lease) {
		this.scripts = scripts;
		this.lease = lease;
	}

	/** What Redis has last said of itself, if anything. */
	public @Nullable Heard heard() {
		return this.heard.get();
	}

	/**
	 * Asks Redis, unless it is out of reach.
	 * @param create whether to give it an identity if it has none
	 */
	public void ask(boolean create) {
		try {
			// The key's name depends on the answer, and this may be the first to need
			// Redis.
			this.scripts.transport().probeSlots();
			note(0, create ? create(0) : this.scripts.transport().ask(read(0)));
		}
		catch (DataAccessException ex) {
			logger.debug("Redis does not tell its identity yet", ex);
		}
	}

	/**
	 * Runs a script for a transaction of a log, and asks in the same round trip what its
	 * primary remembers.
	 */
	public Answer askAlong(Request script, DecisionLog log) {
		Transport transport = this.scripts.transport();
		if (log.isInRedis()) {
			return new Answer(ScriptResult.of(transport.ask(script)), (position) -> null);
		}
		int slot = transport.firstSlotBeside(script.slot());
		long start = System.nanoTime();
		List<Reply> replies = transport.ask(List.of(script, read(slot))).replies();
		// Redis may have been emptied between the two, and positions may come from a
		// clock that is ahead.
		long margin = TimeUnit.NANOSECONDS.toMicros(System.nanoTime() - start + MOST_SKEW.toNanos());
		return new Answer(ScriptResult.of(replies.get(0)),
				(position) -> epochOf(slot, replies.get(1), position + margin));
	}

	private Epoch epochOf(int slot, Reply answer, long position) {
		Reply known = answer.isNil() ? create(slot) : answer;
		note(slot, known);
		// A Redis that takes no identity may have forgotten everything, each time.
		String identity = (known instanceof Reply.Bulk) ? known.asText() : UUID.randomUUID().toString();
		Object connection = this.scripts.transport().connectionTo(slot);
		return this.epochs.compute(slot,
				(same, last) -> (last != null) ? last.next(identity, connection, position, this.lease)
						: new Epoch(slot, identity, connection, position, System.nanoTime()));
	}

	private Reply create(int slot) {
		Request set = Request.of(slot, Command.of("SET", key(slot), UUID.randomUUID(), "NX"));
		return this.scripts.transport().ask(List.of(set, read(slot))).replies().get(1);
	}

	private void note(int slot, Reply reply) {
		if (slot == 0 && reply instanceof Reply.Bulk) {
			String identity = reply.asText();
			this.heard.updateAndGet((last) -> new Heard(identity,
					(last == null) ? identity : (last.current().equals(identity) ? last.former() : last.current()),
					System.nanoTime()));
		}
	}

	private Request read(int slot) {
		return Request.of(slot, Command.of("GET", key(slot)));
	}

	private Bytes key(int slot) {
		return this.scripts.key(slot, "identity");
	}

	/**
	 * The identity of the whole Redis.
	 *
	 * @param current what it is
	 * @param former what it was before Redis last came back empty, or else the same
	 * @param at the value of {@link System#nanoTime} when Redis said so
	 */
	public record Heard(String current, String former, long at) {
	}

	/**
	 * A script's result.
	 *
	 * @param result the result
	 * @param epoch gives the epoch in which it has run, from the time in its slot; none
	 * for a log that is in Redis, and so forgets along with it
	 */
	public record Answer(ScriptResult result, LongFunction<@Nullable Epoch> epoch) {
	}

}
