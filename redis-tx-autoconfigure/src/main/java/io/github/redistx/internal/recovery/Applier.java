package io.github.redistx.internal.recovery;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.command.Undo;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.lua.Part;
import io.github.redistx.internal.lua.Program;
import io.github.redistx.internal.lua.Programs;
import io.github.redistx.internal.lua.Verdict;
import io.github.redistx.internal.redis.Request;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.RedisSystemException;

/**
 * Applies a decided transaction to each of its slots, exactly once whoever else tries.
 */
final class Applier {

	private static final Log logger = LogFactory.getLog(Applier.class);

	/**
	 * A token is lost only when somebody else gets there first, or Redis loses its data.
	 */
	private static final int MOST_TOKENS = 3;

	private final Programs programs;

	private final Timing timing;

	private final Monitor monitor;

	Applier(Programs programs, Timing timing, Monitor monitor) {
		this.programs = programs;
		this.timing = timing;
		this.monitor = monitor;
	}

	/**
	 * Applies all the slots that it can.
	 * @return why a write cannot be applied, or null if all are
	 * @throws DataAccessException if a slot takes no writes now
	 */
	@Nullable String apply(Decided decided) {
		String obstacle = null;
		DataAccessException outage = null;
		for (Part part : decided.parts()) {
			if ((obstacle != null || outage != null)
					&& part.writes().stream().anyMatch((write) -> write.undo() == Undo.MESSAGE)) {
				// A message announces all the writes, so its slot waits for the others.
				continue;
			}
			try {
				String failure = apply(decided, part);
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

	private @Nullable String apply(Decided decided, Part part) {
		Long token = decided.tokens().get(part.slot());
		Verdict verdict = (token != null) ? send(decided, part, token) : new Verdict(Verdict.Status.UNARMED, List.of());
		for (int tries = 0; verdict.status() == Verdict.Status.UNARMED && tries < MOST_TOKENS; tries++) {
			verdict = arm(decided, part);
			if (verdict.status() == Verdict.Status.PREPARED) {
				// No marker was there, and markers go only after the record has left this
				// state.
				Decision record = decided.log().find(decided.id());
				if (record == null || record.state() != Decision.State.DECIDED) {
					disarm(decided, part);
					return (record != null) ? record.reason() : null;
				}
				verdict = send(decided, part, verdict.detail(0).asLong());
			}
		}
		return obstacleIn(verdict, decided.id(), part);
	}

	private @Nullable String obstacleIn(Verdict verdict, String id, Part part) {
		if (verdict.status() == Verdict.Status.UNARMED) {
			throw new RedisSystemException("Redis keeps losing the locks of transaction " + id, null);
		}
		if (verdict.status() != Verdict.Status.COMMITTED) {
			if (verdict.status() == Verdict.Status.FAILED && verdict.index() > 0) {
				this.monitor.compensated();
			}
			return part.describeFailure(verdict);
		}
		if (!verdict.details().isEmpty()) {
			this.monitor.interfered();
			logger.warn("Redis transaction " + id + " is applied as decided, although after its prepare "
					+ part.conditions().get(verdict.index()).violation());
		}
		return null;
	}

	private Verdict send(Decided decided, Part part, long token) {
		List<Bytes> args = List.of(Bytes.of(decided.id()), Bytes.of(token), part.packWrites(), part.packConditions());
		return this.programs.run(Program.APPLY, part.slot(), part.keysAfter(this.programs.markers(part.slot())), args)
			.orThrow();
	}

	private Verdict arm(Decided decided, Part part) {
		List<Bytes> args = List.of(Bytes.of(decided.id()), Bytes.of(this.timing.lease().toMillis()));
		return this.programs.run(Program.ARM, part.slot(), List.of(this.programs.markers(part.slot())), args).orThrow();
	}

	private void disarm(Decided decided, Part part) {
		this.programs.run(Program.LEASE, part.slot(), List.of(), List.of(Bytes.of(0), Bytes.of(decided.id())));
	}

	/** Removes the markers of finished transactions, given by slot. */
	void removeMarkers(Map<Integer, List<String>> ids) {
		List<Request> requests = new ArrayList<>();
		ids.forEach(
				(slot, some) -> requests.add(Request.of(slot, Command.of("HDEL", this.programs.markers(slot), some))));
		this.programs.askAll(requests);
	}

}
