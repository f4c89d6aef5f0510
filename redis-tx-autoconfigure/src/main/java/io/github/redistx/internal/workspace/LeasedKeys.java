package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Leases;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.CommittedReader.Intent;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Views;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;

/**
 * The keys under the policy for locks that the transaction has taken. Its writes to them
 * change only its view, and the commit stores what they have come to.
 */
final class LeasedKeys {

	private final Simulator simulator;

	private final Leases leases;

	private final Map<Bytes, Held> held = new LinkedHashMap<>();

	LeasedKeys(Simulator simulator, Leases leases) {
		this.simulator = simulator;
		this.leases = leases;
	}

	boolean isEmpty() {
		return this.held.isEmpty();
	}

	/** Runs a write. What it does to keys that are not taken is left for the commit. */
	Simulator.Result write(AdmittedCommand call, boolean inScript) {
		Reply ifPresent = call.spec().replyIfPresent(call.command());
		if (ifPresent != null && !this.held.containsKey(call.key())) {
			return new Simulator.Result(take(call, ifPresent), List.of(), List.of());
		}
		for (Write write : call.writes()) {
			boolean ofString = write.sources().isEmpty() && (write.type() == null || write.type() == ValueType.STRING);
			boolean mayLock = !write.is(Fact.DELETES) && (call.kind() == CommandKind.DECIDING
					|| (inScript && write.type() == null && write.undo() == Undo.KEY));
			if (!ofString || (mayLock && !this.held.containsKey(write.key()))) {
				throw Refusal.byPolicy(call.command(), write.key(),
						KeyPolicy.LOCK.describe(write.key())
								+ ", where a key is a string that is taken with a plain set-if-absent",
						"For another kind of lock, use " + KeyPolicy.OUTSIDE.property());
			}
		}
		List<Condition> conditions = call.writes()
			.stream()
			.filter((write) -> write.is(Fact.DELETES) && !this.simulator.views().contains(write.key()))
			.map((write) -> stillHolds(write.key()))
			.toList();
		Set<Bytes> absent = conditions.stream()
			.filter((condition) -> condition.isMetBy(Reply.None.NIL))
			.map(Condition::key)
			.collect(Collectors.toSet());
		if (absent.size() == call.keys().size()) {
			return new Simulator.Result(Reply.of(0), List.of(), List.of());
		}
		int before = this.simulator.views().savepoint();
		Simulator.Result result = this.simulator.write(call.spec(), call.command(), Intent.LOOSE, call.writes());
		try {
			call.keys().forEach(this::followExpiry);
		}
		catch (RuntimeException ex) {
			this.simulator.views().rollBackTo(before);
			throw ex;
		}
		return new Simulator.Result(result.reply(),
				result.writes()
					.stream()
					.filter((write) -> !this.held.containsKey(write.key()) && !absent.contains(write.key()))
					.toList(),
				conditions.stream()
					.filter((condition) -> !absent.contains(condition.key()) && !result.writes().isEmpty())
					.toList());
	}

	/**
	 * A lock that was taken elsewhere is deleted at the commit, and must not be somebody
	 * else's by then.
	 */
	private Condition stillHolds(Bytes key) {
		return Condition
			.of(Command.of("GET", key), Condition.Test.SAME, Reply.of(valueOf(key)), Lock.on(key, Lock.Mode.READ))
			.describedAs("the lock that it deletes, key '" + key + "', has not expired or changed hands");
	}

	/** Tries the command on an absent key first, which also reads its arguments. */
	private Reply take(AdmittedCommand call, Reply ifPresent) {
		Bytes key = call.key();
		Views views = this.simulator.views();
		int before = views.savepoint();
		try {
			boolean written = views.contains(key);
			if (!written) {
				this.simulator.assumeAbsent(key);
			}
			Simulator.Result result = this.simulator.write(call.spec(), call.command(), Intent.LOOSE, call.writes());
			Bytes value = result.writes().isEmpty() ? null : valueOf(key);
			if (value == null) {
				return result.reply();
			}
			Expiry expiry = expiryOf(key);
			Long end = this.leases.take(key, value, termOf(expiry));
			if (end == null && written) {
				throw Refusal.byPolicy(call.command(), key,
						"it has deleted key '" + key
								+ "', a lock that it had not taken itself, which stays until the commit",
						"Delete it in RedisTransactions.outside(...)");
			}
			if (end == null) {
				return ifPresent;
			}
			this.held.put(key, new Held(expiry, end));
			return result.reply();
		}
		finally {
			if (!this.held.containsKey(key)) {
				views.rollBackTo(before);
			}
		}
	}

	// An equal time to live that is set again is a renewal.
	@SuppressWarnings("ReferenceEquality")
	private void followExpiry(Bytes key) {
		Held known = this.held.get(key);
		if (known == null || valueOf(key) == null) {
			return;
		}
		Expiry expiry = expiryOf(key);
		if (expiry != known.expiry()) {
			this.held.put(key, new Held(expiry, this.leases.limit(key, termOf(expiry))));
		}
	}

	Map<Bytes, Held> mark() {
		return Map.copyOf(this.held);
	}

	/** Gives up what was taken since the mark. */
	void rollBackTo(Map<Bytes, Held> mark) {
		List.copyOf(this.held.keySet()).forEach((key) -> restore(key, mark.get(key)));
	}

	private void restore(Bytes key, @Nullable Held earlier) {
		if (earlier == null) {
			this.held.remove(key);
			this.leases.giveUp(key);
		}
		else if (!earlier.equals(this.held.put(key, earlier))) {
			try {
				this.leases.limit(key, Leases.Term.until(earlier.end()));
			}
			catch (DataAccessException ignored) {
				// The commit finds out whether the key is lost, and gives it its term.
			}
		}
	}

	/** The writes, and those that keep the keys which are not deleted again. */
	List<Write> addKept(List<Write> writes) {
		List<Write> all = new ArrayList<>(writes);
		this.held.forEach((key, lease) -> {
			Bytes value = valueOf(key);
			if (value != null) {
				all.addAll(CommandTable.writesOf(Command.of("SET", key, value, "NX",
						(lease.end() < Leases.Term.NEVER) ? List.of("PXAT", lease.end()) : List.of())));
			}
		});
		return all;
	}

	/**
	 * The conditions that the keys are still held, and those others that they do not
	 * trip.
	 */
	List<Condition> addHeld(List<Condition> conditions) {
		return Stream
			.concat(this.held.keySet().stream().map(Condition::leased), conditions.stream()
				.filter((condition) -> !this.held.containsKey(condition.key()) || !isMetWithoutItsKey(condition)))
			.toList();
	}

	private boolean isMetWithoutItsKey(Condition condition) {
		int before = this.simulator.views().savepoint();
		try {
			this.simulator.assumeAbsent(condition.key());
			return condition.isMetBy(
					this.simulator.read(CommandTable.spec(condition.read()), condition.read(), Intent.LOOSE).reply());
		}
		finally {
			this.simulator.views().rollBackTo(before);
		}
	}

	private @Nullable Bytes valueOf(Bytes key) {
		return this.simulator.look((keyspace) -> keyspace.read(Keyspace.STRING, key).get());
	}

	private Expiry expiryOf(Bytes key) {
		return this.simulator.look((keyspace) -> keyspace.expiry(key));
	}

	private static Leases.Term termOf(Expiry expiry) {
		if (expiry instanceof Expiry.After after) {
			return new Leases.Term(after.millis(), false);
		}
		return Leases.Term.until((expiry instanceof Expiry.At at) ? at.epochMillis() : Leases.Term.NEVER);
	}

	/** The expiry in the view, and the moment that Redis has made of it. */
	record Held(Expiry expiry, long end) {
	}

}
