package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.CommittedReader.Intent;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.commands.Invocation;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.OpaqueValueException;
import io.github.redistx.internal.workspace.view.Views;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/** Works out what Redis would answer to commands, and what they do to their keys. */
final class Simulator {

	/** A model's look-ups depend on one another at most this deep, pops of sets aside. */
	private static final int MOST_SCOUTING_PASSES = 4;

	private final Transport transport;

	private final Views views = new Views();

	private final Fetcher fetcher;

	private final CommittedReader reader;

	private final Keyspace keyspace;

	private final boolean repeatable;

	private boolean scouting;

	Simulator(WorkspaceServices services, Locks locks, boolean repeatable) {
		this.transport = services.transport;
		this.fetcher = new Fetcher(this.transport, locks);
		this.reader = new CommittedReader(this.fetcher, services.scratch, repeatable);
		this.keyspace = new Keyspace(this.views, this.reader, services.clock);
		this.repeatable = repeatable;
	}

	Views views() {
		return this.views;
	}

	Fetcher fetcher() {
		return this.fetcher;
	}

	/**
	 * Runs work on the keys as the transaction sees them, which takes no lock and leaves
	 * no condition.
	 */
	<T> T look(Function<Keyspace, T> work) {
		this.reader.begin(Intent.LOOSE);
		try {
			return work.apply(this.keyspace);
		}
		finally {
			this.views.accept(List.of());
		}
	}

	/** Runs work whose look-ups take locks, and that states its own conditions. */
	void underLock(Consumer<Keyspace> work) {
		this.reader.begin(Intent.DECIDE);
		work.accept(this.keyspace);
	}

	void assumeAbsent(Bytes key) {
		this.keyspace.delete(key);
		this.views.accept(List.of());
	}

	boolean spansSlots(List<Bytes> keys) {
		return keys.size() > 1 && this.transport.enforcesSlots()
				&& keys.stream().mapToInt(this.transport::enforcedSlotOf).distinct().count() > 1;
	}

	/** A read goes straight to Redis unless it could see pending writes. */
	Result read(CommandSpec spec, Command command, Intent intent) {
		boolean checked = intent == Intent.DECIDE || (intent == Intent.READ && this.repeatable);
		List<Bytes> keys = spec.keysIn(command);
		boolean seesWrites = spec.readsUnnamedKeys(command) ? !this.views.keys().isEmpty()
				: keys.stream().anyMatch(this.views::contains);
		if (seesWrites || spansSlots(keys)
				|| (checked && (spec.isCheckedByModel() || command.count() > Command.MAX_SCRIPT_ARGS))) {
			return run(command, intent, spec::apply, List.of());
		}
		Result result = run(command, intent, (call) -> this.reader.read(spec.lookup(command)), List.of());
		if (checked && result.reply().leaves().stream().anyMatch(Simulator::exceedsADouble)) {
			// A script could not compare it exactly, so the stored bytes are checked.
			return run(command, intent, spec::apply, List.of());
		}
		if (!this.scouting && (keys.isEmpty() || !spec.isCheckable(command))) {
			// It may answer differently each time.
			this.fetcher.forget(command);
		}
		return result;
	}

	/** What must hold for a read's reply to be true at the commit. */
	List<Condition> decide(Command read) {
		return read(CommandTable.spec(read), read, Intent.DECIDE).conditions();
	}

	private static boolean exceedsADouble(Reply reply) {
		return reply instanceof Reply.Int number && (number.value() >= 1L << 53 || number.value() <= -(1L << 53));
	}

	/**
	 * Runs a write on the view.
	 * @param writes what the commit runs unless the model says otherwise
	 */
	Result write(CommandSpec spec, Command command, Intent intent, List<Write> writes) {
		return run(command, intent, spec::apply, writes);
	}

	/** No script reaches two slots, so the commit stores the result found here. */
	Result writeAcrossSlots(CommandSpec spec, Command command, Intent intent, Write write) {
		List<Write> effects = new ArrayList<>();
		return run(command, (intent == Intent.LOOSE) ? intent : Intent.DECIDE, (call) -> {
			Reply reply = spec.apply(call);
			if (call.effects() == null) {
				rebuild(write).forEach((effect) -> effects.addAll(CommandTable.spec(effect).writes(effect)));
			}
			return reply;
		}, effects);
	}

	private List<Command> rebuild(Write write) {
		try {
			List<Command> commands = new ArrayList<>(this.keyspace.rebuild(write.key()));
			if (write.undo() == Undo.RENAME) {
				commands.add(Command.of("DEL", write.sources()));
			}
			return commands;
		}
		catch (OpaqueValueException ex) {
			throw Refusal.of(write.command(), "only Redis can work out its result, and its keys are in different"
					+ " Cluster slots, which a common hash tag would avoid");
		}
	}

	/** Runs a write that is already recorded, and gives Redis' error, if any. */
	Reply.@Nullable Failure replay(Command command) {
		try {
			Reply reply = run(new Invocation(command, this.keyspace, false), Intent.BLIND,
					(call) -> applyRecorded(command, call), List.of())
				.reply();
			return (reply instanceof Reply.Failure failure) ? failure : null;
		}
		catch (InvalidDataAccessApiUsageException ex) {
			// Only Redis can work out its sources, and so its result.
			keysChangedBy(command).forEach((key) -> this.keyspace.obscure(key, null));
			this.views.accept(List.of());
			return null;
		}
	}

	/**
	 * The commit runs the command even if it changes nothing here, so its keys come to
	 * rest on the reason for that.
	 */
	private Reply applyRecorded(Command command, Invocation call) {
		CommandSpec spec = CommandTable.spec(command);
		try {
			Reply reply = spec.apply(call);
			if (List.of().equals(call.effects())) {
				keysChangedBy(command).forEach(this.keyspace::touch);
			}
			return reply;
		}
		catch (CommandRejectedException ex) {
			this.views.reject();
			// A wrong type may have shown in a mere hint, which leaves no condition.
			spec.keysIn(command).stream().filter(this.keyspace::isUntouched).forEach(this.keyspace::typeName);
			keysChangedBy(command).forEach(this.keyspace::touch);
			return ex.reply();
		}
	}

	private static Stream<Bytes> keysChangedBy(Command command) {
		return CommandTable.spec(command).writes(command).stream().flatMap((write) -> write.changedKeys().stream());
	}

	/**
	 * The writes, and then each absolute expiry again that other writes have followed. If
	 * its moment passes before the commit, those would make a key that stays for ever.
	 */
	List<Write> withExpiriesLast(List<Write> writes) {
		List<Command> repeated = this.keyspace.fieldMomentsToRepeat();
		if (!repeated.isEmpty()) {
			// Best-effort keys have views too, and are no part of the commit.
			Set<Bytes> committed = writes.stream().map(Write::key).collect(Collectors.toSet());
			repeated.removeIf((expiry) -> !committed.contains(expiry.arg(0)));
		}
		if (this.views.anyExpiresAtAMoment()) {
			repeated.addAll(expiriesFollowedIn(writes));
		}
		if (repeated.isEmpty()) {
			return writes;
		}
		List<Write> all = new ArrayList<>(writes);
		repeated.forEach((expiry) -> all.addAll(CommandTable.writesOf(expiry)));
		return all;
	}

	private Collection<Command> expiriesFollowedIn(List<Write> writes) {
		Map<Bytes, Command> expiries = new LinkedHashMap<>();
		for (Write write : writes) {
			if (write.is(Fact.ABSOLUTE) && write.command().count() == 2) {
				expiries.remove(write.key());
			}
			else if (this.views.contains(write.key()) && this.keyspace.expiry(write.key()) instanceof Expiry.At at) {
				expiries.put(write.key(), Command.of("PEXPIREAT", write.key(), at.epochMillis()));
			}
		}
		return expiries.values();
	}

	/** Fetches what the steps will need in few round trips, by trying them first. */
	<T> void prefetch(List<T> steps, Consumer<T> step) {
		for (int pass = 0; pass < MOST_SCOUTING_PASSES && steps.size() > 1; pass++) {
			int savepoint = this.views.savepoint();
			scout(true);
			try {
				steps.forEach((each) -> attempt(() -> step.accept(each)));
			}
			finally {
				scout(false);
				this.views.rollBackTo(savepoint);
			}
			if (!this.fetcher.fetch()) {
				return;
			}
		}
	}

	private void scout(boolean scouting) {
		this.scouting = scouting;
		this.reader.scout(scouting);
	}

	private static void attempt(Runnable step) {
		try {
			step.run();
		}
		catch (RuntimeException ignored) {
			// Data is missing, or the step fails, which its real run will report.
		}
	}

	private Result run(Command command, Intent intent, Function<Invocation, Reply> model, List<Write> writes) {
		return run(new Invocation(command, this.keyspace, true), intent, model, writes);
	}

	private Result run(Invocation call, Intent intent, Function<Invocation, Reply> model, List<Write> writes) {
		this.reader.begin(intent);
		boolean accepted = false;
		try {
			Reply reply = model.apply(call);
			this.views.accept((intent == Intent.BLIND) ? this.reader.relied() : List.of());
			accepted = true;
			return new Result(reply, Objects.requireNonNullElse(call.effects(), writes), binding(intent));
		}
		catch (CommandRejectedException ex) {
			// The caller may act on the error, so what caused it must still hold.
			return new Result(ex.reply(), List.of(), binding(intent));
		}
		catch (OpaqueValueException ex) {
			throw Refusal.of(call.command(), ex.reason());
		}
		finally {
			if (!accepted) {
				this.views.reject();
			}
		}
	}

	private List<Condition> binding(Intent intent) {
		return (intent == Intent.BLIND) ? List.of() : this.reader.relied();
	}

	/** A command's reply, and what it leaves for the commit to run and to check. */
	record Result(Reply reply, List<Write> writes, List<Condition> conditions) {
	}

}
