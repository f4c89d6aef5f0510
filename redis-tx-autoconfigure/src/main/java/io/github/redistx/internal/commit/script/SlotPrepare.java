package io.github.redistx.internal.commit.script;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lock.LockRequest;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.commit.script.recovery.Epoch;
import io.github.redistx.internal.commit.script.recovery.RedisIdentity;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import org.jspecify.annotations.Nullable;

/** Prepares one slot, so that only an outside client can make its writes fail. */
final class SlotPrepare {

	private final ScriptRunner scripts;

	private final Supplier<Monitor> monitor;

	private final BiConsumer<String, SlotChanges> beforeEachTry;

	private final RedisIdentity identity;

	SlotPrepare(ScriptRunner scripts, RedisIdentity identity, Supplier<Monitor> monitor,
			BiConsumer<String, SlotChanges> beforeEachTry) {
		this.scripts = scripts;
		this.identity = identity;
		this.monitor = monitor;
		this.beforeEachTry = beforeEachTry;
	}

	/**
	 * Prepares a part.
	 * @param log where its writes will be decided
	 * @param alone whether it is the only part, and so may take its places at once
	 * @param stale hears of the advisory conditions that are not met
	 */
	Ticket prepare(String id, SlotChanges part, LeasedLocks locks, DecisionLog log, boolean alone,
			Consumer<Condition> stale) {
		int slot = part.slot();
		List<Write> typed = firstWritesThatNeedAType(part);
		List<Write> samples = oneWriteForEachPermission(part);
		List<Condition> conditions = new ArrayList<>(part.conditions());
		typed.forEach((write) -> conditions.add(hasTypeFor(write)));
		MessagePacker commands = new MessagePacker().array(samples.size());
		samples.forEach((write) -> commands.add(write.command()));
		Bytes checks = new SlotChanges(slot, part.sequence(), conditions).packConditions();
		Bytes flags = Bytes.of(part.needsNoMemory() ? "s" : "");
		Bytes mayExpire = mayExpire(part);
		boolean writes = !part.writes().isEmpty();
		Bytes logName = Bytes.of(writes ? log.name() : "");
		Set<Bytes> lineNames = alone ? part.lines() : Set.of();
		Bytes lines = SlotChanges.packLines(lineNames);
		RedisIdentity.Answer[] last = new RedisIdentity.Answer[1];
		locks.touch(slot);
		ScriptResult result = locks.whenFree(slot, LockRequest.toPrepare(part, lineNames), (request) -> {
			this.beforeEachTry.accept(id, part);
			Request prepare = this.scripts.request(LuaScript.PREPARE, slot, part.keysAfter(),
					List.of(commands.pack(), checks, request, flags, mayExpire, logName, lines));
			last[0] = this.identity.askAlong(prepare, log);
			return last[0].result();
		});
		if (result.status() == ScriptResult.Status.PREPARED) {
			locks.granted(slot);
			result.conditionsAt(3, conditions).forEach(stale);
			long position = result.detail(1).asLong();
			List<String> ahead = result.detail(2).isNil() ? List.of()
					: result.detail(2).items().stream().map(Reply::asText).toList();
			return new Ticket(part, result.detail(0).asLong(), position, ahead,
					writes ? last[0].epoch().apply(position) : null);
		}
		if (result.status() == ScriptResult.Status.REFUSED) {
			throw Outcomes.refused(id, result.error());
		}
		if (result.status() == ScriptResult.Status.FAILED) {
			throw Outcomes.commandFailed(id, samples.get(result.index()), result.error());
		}
		if (result.index() >= part.conditions().size()) {
			throw Outcomes.commandFailed(id, typed.get(result.index() - part.conditions().size()),
					CommandRejectedException.wrongType().reply().message());
		}
		this.monitor.get().conflicted();
		throw Outcomes.conflict(id, Obstacle.broken(conditions.get(result.index())));
	}

	/** Later writes to a key meet what the transaction has made of it. */
	private static List<Write> firstWritesThatNeedAType(SlotChanges part) {
		Set<Bytes> seen = new HashSet<>();
		List<Write> typed = new ArrayList<>();
		for (Write write : part.writes()) {
			if (write.undo() != Undo.EXPIRY && write.undo() != Undo.MESSAGE && seen.add(write.key())
					&& write.type() != null) {
				typed.add(write);
			}
			if (write.undo() == Undo.RENAME) {
				seen.addAll(write.sources());
			}
		}
		return typed;
	}

	/**
	 * The keys whose expiry before the apply is no fault, as {@code prepare.lua} takes
	 * them.
	 */
	private static Bytes mayExpire(SlotChanges part) {
		Set<Bytes> incremented = new HashSet<>();
		Set<Bytes> renewed = new HashSet<>();
		Set<Bytes> others = new HashSet<>();
		for (Write write : part.writes()) {
			if (write.isIncrement()) {
				incremented.add(write.key());
			}
			else {
				((write.undo() == Undo.EXPIRY && write.command().count() == 2) ? renewed : others).addAll(write.keys());
			}
		}
		incremented.removeAll(others);
		renewed.retainAll(incremented);
		incremented.removeAll(renewed);

		return (incremented.isEmpty() && renewed.isEmpty()) ? Bytes.EMPTY
				: new MessagePacker().array(2).addAll(incremented).addAll(renewed).pack();
	}

	private static Condition hasTypeFor(Write write) {
		return Condition.of(Command.of("TYPE", write.key()), Condition.Test.TYPE,
				new Reply.Status(Objects.requireNonNull(write.type()).redisName()), Lock.on(write.key(), write.mode()));
	}

	/** Redis checks a script's keys itself, but not its commands and channels. */
	private static List<Write> oneWriteForEachPermission(SlotChanges part) {
		Map<Object, Write> samples = new LinkedHashMap<>();
		part.writes()
			.forEach((write) -> samples
				.putIfAbsent((write.undo() == Undo.MESSAGE) ? write.key() : write.command().name(), write));
		return List.copyOf(samples.values());
	}

	/**
	 * A prepared part.
	 *
	 * @param part the part
	 * @param token what applies it
	 * @param position its place in the lines if it has taken one, and else the time in
	 * its slot
	 * @param ahead the nearest ahead of it in each line, as far as Redis has told
	 * @param epoch that of its primary, if its writes depend on a log elsewhere
	 */
	record Ticket(SlotChanges part, long token, long position, List<String> ahead, @Nullable Epoch epoch) {
	}

}
