package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.script.lock.LineWait;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.RedisSystemException;

/** Applies a decided transaction to each slot, exactly once whoever else tries. */
final class SlotApply {

	private static final Log logger = LogFactory.getLog(SlotApply.class);

	/** A token is lost only if somebody else is quicker, or Redis loses its data. */
	private static final int MOST_TOKENS = 3;

	private static final Obstacle OVERTAKEN = Obstacle
		.of("its locks have lapsed, and a later transaction that could not learn its outcome has overtaken it on one of its keys");

	private final ScriptRunner scripts;

	private final Timing timing;

	private final Supplier<Monitor> monitor;

	private final RedisIdentity identity;

	SlotApply(ScriptRunner scripts, RedisIdentity identity, Timing timing, Supplier<Monitor> monitor) {
		this.scripts = scripts;
		this.identity = identity;
		this.timing = timing;
		this.monitor = monitor;
	}

	/**
	 * Applies all the slots that it can.
	 * @param wait for its turn in the lines
	 * @param predecessors delivers what must go first where it has no token, and may have
	 * lost its place
	 * @return why a write cannot be applied, or null if all are
	 * @throws DataAccessException if a slot takes no writes now, or its turn does not
	 * come
	 */
	@Nullable Obstacle apply(DecidedTransaction decided, LineWait wait, Consumer<@Nullable Epoch> predecessors) {
		Obstacle obstacle = null;
		DataAccessException outage = null;
		for (SlotChanges part : messagesLast(decided.parts())) {
			if ((obstacle != null || outage != null) && part.hasMessages()) {
				continue;
			}
			try {
				Obstacle failure = apply(decided, part, wait, predecessors);
				obstacle = (obstacle != null) ? obstacle : failure;
			}
			catch (DataAccessException ex) {
				outage = ex;
			}
		}
		if (outage != null) {
			throw outage;
		}
		return obstacle;
	}

	/** A message announces all the writes, so its slot waits for the others. */
	private static List<SlotChanges> messagesLast(List<SlotChanges> parts) {
		return (parts.size() == 1) ? parts
				: parts.stream().sorted(Comparator.comparing(SlotChanges::hasMessages)).toList();
	}

	private @Nullable Obstacle apply(DecidedTransaction decided, SlotChanges part, LineWait wait,
			Consumer<@Nullable Epoch> predecessors) {
		Long token = decided.tokens().get(part.slot());
		ScriptResult result = (token != null) ? send(decided, part, token, wait)
				: new ScriptResult(ScriptResult.Status.UNARMED, List.of());
		for (int tries = 0; result.status() == ScriptResult.Status.UNARMED && tries < MOST_TOKENS; tries++) {
			RedisIdentity.Answer armed = this.identity.askAlong(arm(decided, part, this.timing.lease()), decided.log());
			result = armed.result().orThrow();
			boolean overtaken = result.status() == ScriptResult.Status.OVERTAKEN;
			if (overtaken || result.status() == ScriptResult.Status.PREPARED) {
				// There was no marker, and none goes while its record is DECIDED.
				Decision record = decided.log().find(decided.id());
				if (record == null || record.state() != Decision.State.DECIDED) {
					release(decided.id(), List.of(part.slot()));
					String reason = (record != null) ? record.reason() : null;
					return (reason != null) ? Obstacle.of(reason) : null;
				}
				if (overtaken) {
					return OVERTAKEN;
				}
				predecessors.accept(armed.epoch().apply(result.detail(1).asLong()));
				result = send(decided, part, result.detail(0).asLong(), wait);
			}
		}
		return obstacleIn(result, decided.id(), part);
	}

	/**
	 * Those of the transactions that are neither applied nor locked by their prepare, in
	 * any of the chosen slots.
	 */
	Set<String> findLost(List<DecidedTransaction> transactions, IntPredicate slots) {
		List<String> ids = new ArrayList<>();
		List<Request> questions = new ArrayList<>();
		for (DecidedTransaction decided : transactions) {
			for (SlotChanges part : decided.parts()) {
				if (slots.test(part.slot())) {
					ids.add(decided.id());
					questions.add(arm(decided, part, Duration.ZERO));
				}
			}
		}
		List<Reply> answers = this.scripts.askAll(questions);
		return IntStream.range(0, ids.size())
			.filter((i) -> ScriptResult.of(answers.get(i)).status() == ScriptResult.Status.LAPSED)
			.mapToObj(ids::get)
			.collect(Collectors.toSet());
	}

	private @Nullable Obstacle obstacleIn(ScriptResult result, String id, SlotChanges part) {
		if (result.status() == ScriptResult.Status.UNARMED) {
			throw new RedisSystemException("Redis keeps losing the locks of transaction " + id, null);
		}
		if (result.status() == ScriptResult.Status.BROKEN) {
			this.monitor.get().interfered();
			return Obstacle.broken(part.conditions().get(result.index()));
		}
		if (result.status() != ScriptResult.Status.COMMITTED) {
			if (result.status() == ScriptResult.Status.FAILED && result.index() > 0) {
				this.monitor.get().compensated();
			}
			return part.describeFailure(result);
		}
		if (!result.details().isEmpty()) {
			this.monitor.get().interfered();
			logger.warn("Redis transaction " + id + " is applied as decided, although after its prepare "
					+ part.conditions().get(result.index()).violation());
		}
		return null;
	}

	private ScriptResult send(DecidedTransaction decided, SlotChanges part, long token, LineWait wait) {
		List<Bytes> drains = part.drains().stream().map(Condition::key).toList();
		List<Bytes> args = List.of(Bytes.of(decided.id()), Bytes.of(token), part.packWrites(), part.packConditions(),
				part.packSetIfAbsent(), drains.isEmpty() ? Bytes.EMPTY : new MessagePacker().addAll(drains).pack(),
				part.packLines(), Bytes.of(decided.order().position()), Bytes.of(this.timing.lease().toMillis()));
		Bytes markers = this.scripts.markers(part.slot());
		List<Bytes> keys = drains.isEmpty() ? part.keysAfter(markers)
				: part.keysAfter(markers, this.scripts.drained(part.slot()));
		Request apply = this.scripts.request(LuaScript.APPLY, part.slot(), keys, args);
		while (true) {
			ScriptResult result = ScriptResult
				.of(this.scripts.transport().ask(apply, () -> wait.applySent(decided.id())))
				.orThrow();
			if (result.status() != ScriptResult.Status.BEHIND) {
				return result;
			}
			wait.pause(decided.id(), part.slot(), result);
		}
	}

	private Request arm(DecidedTransaction decided, SlotChanges part, Duration lease) {
		DecidedTransaction.Order order = decided.order();
		List<Bytes> args = List.of(Bytes.of(decided.id()), Bytes.of(lease.toMillis()), Bytes.of(decided.log().name()),
				part.packLines(), Bytes.of(order.position()), Bytes.of(order.prepared() ? "" : "retry"));
		return this.scripts.request(LuaScript.ARM, part.slot(), List.of(this.scripts.markers(part.slot())), args);
	}

	/**
	 * Takes a transaction that will not be applied out of its lines, and frees its locks.
	 */
	void release(String id, List<Integer> slots) {
		this.scripts.askAll(
				slots.stream().map((slot) -> this.scripts.lease(slot, Duration.ZERO, List.of(Bytes.of(id)))).toList());
	}

	/** Removes the markers of finished transactions, given by slot. */
	void removeMarkers(Map<Integer, List<String>> ids) {
		List<Request> requests = new ArrayList<>();
		ids.forEach(
				(slot, some) -> requests.add(Request.of(slot, Command.of("HDEL", this.scripts.markers(slot), some))));
		this.scripts.askAll(requests);
	}

	/** Lets others drain the keys again that discarded transactions have left. */
	void removeDrains(Map<String, List<Condition>> drains) {
		List<String> owners = new ArrayList<>();
		List<Request> reads = new ArrayList<>();
		drains.forEach((id, some) -> some.forEach((drain) -> {
			int slot = this.scripts.transport().enforcedSlotOf(drain.key());
			owners.add(id);
			reads.add(Request.of(slot, Command.of("HGET", this.scripts.drained(slot), drain.key())));
		}));
		List<Reply> found = this.scripts.askAll(reads);
		this.scripts.askAll(IntStream.range(0, reads.size())
			.filter((i) -> found.get(i).equals(Reply.of(Bytes.of(owners.get(i)))))
			.mapToObj(reads::get)
			.map((read) -> Request.of(read.slot(), new Command("HDEL", read.command().args())))
			.toList());
	}

}
