package io.github.redistx.internal.commit.script;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.WriteSequence;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lock.LockService;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.model.WriteCatalog;
import org.jspecify.annotations.Nullable;

/**
 * The decisions of transactions that span Cluster slots and have no SQL: one hash for
 * each state, in a fixed slot. {@code move.lua} describes the values.
 * <p>
 * A value without its two first lines is kept whole as the content, behind a version of
 * 0.
 */
final class RedisDecisionLog implements DecisionLog {

	private static final int SLOT = 0;

	private static final Pattern HEAD = Pattern.compile("(\\d{1,18})\n([^\n]*)\n");

	private final ScriptRunner scripts;

	private final SlotCommit commits;

	private final LockService locks;

	private final WriteCatalog catalog;

	RedisDecisionLog(ScriptRunner scripts, SlotCommit commits, LockService locks, WriteCatalog catalog) {
		this.catalog = catalog;
		this.scripts = scripts;
		this.commits = commits;
		this.locks = locks;
	}

	/** It is an ordinary commit, so a record reported as missing cannot come late. */
	@Override
	public void add(Decision decision) {
		byte[] head = Bytes
			.of(decision.created().toEpochMilli() + "\n" + Objects.requireNonNullElse(decision.note(), "") + "\n")
			.array();
		byte[] content = decision.content().array();
		Bytes value = Bytes.of(ByteBuffer.allocate(head.length + content.length).put(head).put(content).array());
		Command put = Command.of("HSET", key(decision.state()), decision.id(), value);
		LeasedLocks none = this.locks.begin(new TransactionContext(decision.id() + "-decision", List.of(), () -> {
		}));
		this.commits.commit(decision.id(),
				new SlotChanges(SLOT, WriteSequence.of(this.catalog.writesOf(put)), List.of(notFenced(decision.id()))),
				none, (trace) -> {
				});
	}

	void awaitReplicas(String id, Replicas replicas) {
		replicas.await(id, new Replicas.Trace(SLOT, key(Decision.State.DECIDED), Bytes.of(id), ""));
	}

	/** Only {@link #add} can fence its write, and it has tried. */
	@Override
	public boolean settle(String id) {
		throw new UnsupportedOperationException("A decision in Redis is settled when it is added");
	}

	@Override
	public List<Decision> list(Decision.State state, int most) {
		List<Reply> pairs = ask(Command.of("HGETALL", key(state))).leaves();
		return IntStream.range(0, pairs.size() / 2)
			.mapToObj((i) -> parse(pairs.get(2 * i).asText(), state, pairs.get(2 * i + 1).asBytes()))
			.sorted(Comparator.comparing(Decision::created))
			.limit(most)
			.toList();
	}

	@Override
	public String name() {
		return "redis";
	}

	/**
	 * It fences a lane with the transaction's name, which is then cleared away like that
	 * of a dead process.
	 */
	@Override
	public boolean settleAbandoned(String id) {
		this.scripts.run(LuaScript.FENCE, SLOT, List.of(this.scripts.lanes(SLOT)), List.of(Bytes.of(id), Bytes.of(1)))
			.orThrow();
		return find(id) != null;
	}

	private Condition notFenced(String id) {
		Bytes lanes = this.scripts.lanes(SLOT);
		return Condition
			.of(Command.of("HGET", lanes, id), Condition.Test.SAME, Reply.None.NIL, Lock.on(lanes, Lock.Mode.READ))
			.describedAs("this process was not silent for longer than redis.tx.lease");
	}

	@Override
	public List<Decision> listDecidedNow(int most) {
		return list(Decision.State.DECIDED, most);
	}

	@Override
	public int count(Decision.State state) {
		return (int) ask(Command.of("HLEN", key(state))).asLong();
	}

	@Override
	public @Nullable Decision find(String id) {
		// In the order in which a record moves: a retry takes a parked one back.
		for (Decision.State state : List.of(Decision.State.DECIDED, Decision.State.PARKED, Decision.State.DECIDED,
				Decision.State.FINISHED)) {
			Bytes value = ask(Command.of("HGET", key(state), id)).asBytesOrNull();
			if (value != null) {
				return parse(id, state, value);
			}
		}
		return null;
	}

	@Override
	public int move(Collection<String> ids, Decision.State from, Decision.State to, @Nullable String reason) {
		List<Bytes> args = Stream.concat(Stream.of((reason != null) ? reason.replace('\n', ' ') : ""), ids.stream())
			.map(Bytes::of)
			.toList();
		return (int) this.scripts.run(LuaScript.MOVE, SLOT, List.of(key(from), key(to)), args)
			.orThrow()
			.detail(0)
			.asLong();
	}

	@Override
	public void remove(Collection<String> ids) {
		ask(Command.of("HDEL", key(Decision.State.FINISHED), ids));
	}

	@Override
	public boolean isInRedis() {
		return true;
	}

	private Bytes key(Decision.State state) {
		return this.scripts.key(SLOT, "decisions:" + state.name().toLowerCase(Locale.ROOT));
	}

	private Reply ask(Command command) {
		return this.scripts.ask(SLOT, command);
	}

	/** A value without a head has no content either, so that it is parked as damaged. */
	private static Decision parse(String id, Decision.State state, Bytes value) {
		Matcher head = HEAD.matcher(new String(value.array(), StandardCharsets.ISO_8859_1));
		if (!head.lookingAt()) {
			return new Decision(id, state, Instant.EPOCH, null, Bytes.of(""));
		}
		String reason = value.slice(head.start(2), head.end(2)).text();
		return new Decision(id, state, Instant.ofEpochMilli(Long.parseLong(head.group(1))),
				reason.isEmpty() ? null : reason, value.slice(head.end(), value.length()));
	}

}
