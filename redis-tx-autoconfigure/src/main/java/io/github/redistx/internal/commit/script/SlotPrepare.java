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

import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lock.LockRequest;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;

/** Prepares one slot, so that only an outside client can make its writes fail. */
final class SlotPrepare {

	private final ScriptRunner scripts;

	private final Supplier<Monitor> monitor;

	private final BiConsumer<String, SlotChanges> beforeEachTry;

	SlotPrepare(ScriptRunner scripts, Supplier<Monitor> monitor, BiConsumer<String, SlotChanges> beforeEachTry) {
		this.scripts = scripts;
		this.monitor = monitor;
		this.beforeEachTry = beforeEachTry;
	}

	/**
	 * Gives the token that applies the part.
	 * @param stale hears of the advisory conditions that are not met
	 */
	long prepare(String id, SlotChanges part, LeasedLocks locks, Consumer<Condition> stale) {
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
		locks.touch(slot);
		ScriptResult result = locks.whenFree(slot, LockRequest.of(part), (request) -> {
			this.beforeEachTry.accept(id, part);
			List<Bytes> args = List.of(commands.pack(), checks, request, flags, mayExpire);
			return this.scripts.run(LuaScript.PREPARE, slot, part.keysAfter(), args);
		});
		if (result.status() == ScriptResult.Status.PREPARED) {
			locks.granted(slot);
			result.conditionsAt(1, conditions).forEach(stale);
			return result.detail(0).asLong();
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
		throw Outcomes.conflict(id, conditions.get(result.index()).violation());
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

}
