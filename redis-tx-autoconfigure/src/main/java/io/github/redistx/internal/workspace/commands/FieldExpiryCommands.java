package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Committed;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.HashView;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.HASH;

/** The expiries of hash fields. A time to live starts to run at the commit. */
final class FieldExpiryCommands {

	private static final String FIELDS = "FIELDS";

	private static final long NO_FIELD = -2;

	private static final long NO_EXPIRY = -1;

	private static final long LATEST_MOMENT = (1L << 46) - 1;

	private FieldExpiryCommands() {
	}

	static void addTo(CommandSpecs specs) {
		addRead(specs, "HTTL", false, 1000);
		addRead(specs, "HPTTL", false, 1);
		addRead(specs, "HEXPIRETIME", true, 1000);
		addRead(specs, "HPEXPIRETIME", true, 1);
		addExpire(specs, "HEXPIRE", "EX");
		addExpire(specs, "HPEXPIRE", "PX");
		addExpire(specs, "HEXPIREAT", "EXAT");
		addExpire(specs, "HPEXPIREAT", "PXAT");
		asWrite(specs.blind("HPERSIST", 4, MANY, FieldExpiryCommands::persist), 1)
			.checkingSyntax((command) -> requireFieldsAt(command, 1));
		asWrite(specs.deciding("HGETEX", 4, MANY, FieldExpiryCommands::get), 1).neverDeferred();
		asWrite(specs.blind("HSETEX", 5, MANY, FieldExpiryCommands::set), 2).checkingSyntax(SetOptions::of)
			.comparing((command) -> SetOptions.of(command).condition() > 0)
			.whenDeferred((command) -> (command.count() > 0 && SetOptions.of(command).condition() > 0) ? null
					: Reply.None.WITHHELD);
	}

	private static void addRead(CommandSpecs specs, String name, boolean moment, long unit) {
		specs.read(name, 4, MANY, (call) -> read(call, moment, unit))
			.counted(FIELDS, 1, 1, 0)
			.checkingSyntax((command) -> requireFieldsAt(command, 1))
			.checkedByModel()
			.recent()
			.optIn((command) -> false);
	}

	private static void addExpire(CommandSpecs specs, String name, String unit) {
		asWrite(specs.blind(name, 5, MANY, (call) -> expire(call, unit)), 1).comparing(FieldExpiryCommands::hasFlag)
			.checkingSyntax((command) -> {
				requireFieldsAt(command, hasFlag(command) ? 3 : 2);
				parse(command, unit, 1);
			});
	}

	private static CommandDefinition asWrite(CommandDefinition row, int groupSize) {
		return row.counted(FIELDS, 1, groupSize, 0)
			.undo(Undo.FIELDS)
			.is(Fact.EXPIRES_FIELDS, Fact.NEEDS_VERSION_4)
			.recent();
	}

	private static boolean hasFlag(Command command) {
		return ExpiryCommands.FLAGS.contains(command.word(2));
	}

	private static void requireFieldsAt(Command command, int index) {
		if (command.indexOf(FIELDS, 1) != index) {
			throw CommandRejectedException.syntax();
		}
	}

	private static List<Bytes> fields(Invocation call) {
		return call.command().argsFrom(call.command().indexOf(FIELDS, 1) + 2);
	}

	private static Expiry parse(Command command, String unit, int index) {
		Expiry expiry = ExpiryCommands.parse(command, unit, index);
		if (Numbers.parseLong(command.arg(index)) < 0) {
			throw CommandRejectedException.because("invalid expire time, must be >= 0");
		}
		if (momentOf(expiry, System.currentTimeMillis()) > LATEST_MOMENT) {
			throw ExpiryCommands.invalid(command);
		}
		return expiry;
	}

	private static long momentOf(Expiry expiry, long now) {
		return (expiry instanceof Expiry.At at) ? at.epochMillis() : now + ((Expiry.After) expiry).millis();
	}

	private static Reply read(Invocation call, boolean moment, long unit) {
		HashView hash = call.read(HASH);
		Reading reading = new Reading(call.command().name(), moment, unit);
		reading.expect(call, hash);
		return Reply.array(fields(call).stream().map((field) -> Reply.of(reading.of(call, hash, field))).toList());
	}

	private static Reply expire(Invocation call, String unit) {
		Expiry expiry = parse(call.command(), unit, 1);
		HashView hash = call.write(HASH);
		hash.expectChange(fields(call));
		if (!hasFlag(call.command())) {
			return Reply.array(fields(call).stream().map((field) -> expire(call, hash, field, expiry)).toList());
		}
		// Comparing two moments needs no clock, and ours may differ from Redis'.
		Reading reading = (expiry instanceof Expiry.At) ? Reading.MOMENT : Reading.LEFT;
		long wanted = momentOf(expiry, 0);
		reading.expect(call, hash);
		List<Reply> replies = new ArrayList<>();
		List<Bytes> allowed = new ArrayList<>();
		for (Bytes field : fields(call)) {
			long current = reading.of(call, hash, field);
			if (current != NO_FIELD && ExpiryCommands.allows(call.word(2), current, wanted)) {
				allowed.add(field);
				replies.add(expire(call, hash, field, expiry));
			}
			else {
				replies.add(Reply.of((current == NO_FIELD) ? NO_FIELD : 0));
			}
		}
		if (!allowed.isEmpty()) {
			call.record(Command.of(call.command().name(), call.key(), call.arg(1), FIELDS, allowed.size(), allowed));
		}
		return call.unchanged(Reply.array(replies));
	}

	/** The commit finds the field even if it is not there now, so the view takes note. */
	private static Reply expire(Invocation call, HashView hash, Bytes field, Expiry expiry) {
		if (call.keyspace().hasPassed(expiry)) {
			return Reply.of(hash.remove(field) ? 2 : NO_FIELD);
		}
		boolean present = call.keyspace().committed().asHints(() -> hash.contains(field));
		hash.expire(field, expiry);
		return Reply.of(present ? 1 : NO_FIELD);
	}

	private static Reply persist(Invocation call) {
		HashView hash = call.write(HASH);
		Committed committed = call.keyspace().committed();
		return committed.asHints(() -> {
			Reading.MOMENT.expect(call, hash);
			List<Reply> replies = new ArrayList<>();
			for (Bytes field : fields(call)) {
				long current = Reading.MOMENT.of(call, hash, field);
				replies.add(Reply.of((current >= 0) ? 1 : current));
				hash.expire(field, Expiry.never());
			}
			return Reply.array(replies);
		});
	}

	private static Reply get(Invocation call) {
		Expiry expiry = switch (call.command().indexOf(FIELDS, 1)) {
			case 1 -> null;
			case 2 -> call.word(1).equals("PERSIST") ? Expiry.never() : parse(call.command(), call.word(1), 2);
			case 3 -> parse(call.command(), call.word(1), 2);
			default -> throw CommandRejectedException.syntax();
		};
		HashView hash = (expiry != null) ? call.write(HASH) : call.read(HASH);
		hash.expectChange(fields(call));
		hash.expectValues(fields(call));
		List<Reply> values = new ArrayList<>();
		for (Bytes field : fields(call)) {
			values.add(Reply.of(hash.get(field)));
			if (expiry != null) {
				expire(call, hash, field, expiry);
			}
		}
		Reply reply = Reply.array(values);
		return (expiry == null || values.stream().allMatch(Reply::isNil)) ? call.unchanged(reply) : reply;
	}

	private static Reply set(Invocation call) {
		SetOptions options = SetOptions.of(call.command());
		List<Bytes> pairs = fields(call);
		List<Bytes> fields = new Groups(call.count() - pairs.size(), 2, 0).pieces(call.command());
		HashView hash = call.write(HASH);
		hash.expectChange(fields);
		if (options.condition() > 0) {
			boolean wanted = call.word(options.condition()).equals("FXX");
			hash.expectPresence(fields);
			if (fields.stream().anyMatch((field) -> hash.contains(field) != wanted)) {
				return call.unchanged(Reply.of(false));
			}
			call.record(call.command().without(options.condition(), 1));
		}
		Expiry expiry = options.expiry();
		for (int i = 0; i < pairs.size(); i += 2) {
			if (options.keeps()) {
				hash.update(pairs.get(i), pairs.get(i + 1));
			}
			else {
				hash.put(pairs.get(i), pairs.get(i + 1));
			}
		}
		if (expiry != null) {
			fields.forEach((field) -> expire(call, hash, field, expiry));
		}
		return Reply.of(true);
	}

	/** The options of HSETEX, with the index of FNX or FXX, or else 0. */
	private record SetOptions(int condition, boolean keeps, @Nullable Expiry expiry) {

		static SetOptions of(Command command) {
			int condition = 0;
			boolean keeps = false;
			Expiry expiry = null;
			for (int i = 1; i < command.indexOf(FIELDS, 1); i++) {
				String option = command.word(i);
				if ((option.equals("FNX") || option.equals("FXX")) && condition == 0) {
					condition = i;
				}
				else if (keeps || expiry != null) {
					throw CommandRejectedException.syntax();
				}
				else if (option.equals("KEEPTTL")) {
					keeps = true;
				}
				else {
					expiry = parse(command, option, ++i);
				}
			}
			return new SetOptions(condition, keeps, expiry);
		}

	}

	/**
	 * A way to tell an expiry: as a moment or as the time left, in so many milliseconds.
	 */
	private record Reading(String name, boolean moment, long unit) {

		static final Reading MOMENT = new Reading("HPEXPIRETIME", true, 1);

		static final Reading LEFT = new Reading("HPTTL", false, 1);

		void expect(Invocation call, HashView hash) {
			hash.expectPresence(fields(call));
			for (Bytes field : fields(call)) {
				if (hash.expiry(field) instanceof Expiry.Inherited inherited) {
					Committed committed = call.keyspace().committed();
					committed.expect(HashView.expiryLookup(MOMENT.name, inherited.key(), field));
					committed.expect(HashView.expiryLookup(this.name, inherited.key(), field).asHint());
				}
			}
		}

		long of(Invocation call, HashView hash, Bytes field) {
			if (!hash.contains(field)) {
				return NO_FIELD;
			}
			Expiry expiry = hash.expiry(field);
			if (expiry instanceof Expiry.Inherited inherited) {
				Committed committed = call.keyspace().committed();
				committed.read(HashView.expiryLookup(MOMENT.name, inherited.key(), field));
				Reply told = committed.read(HashView.expiryLookup(this.name, inherited.key(), field).asHint());
				return Math.max(NO_EXPIRY, told.item(0).asLong());
			}
			if (expiry instanceof Expiry.Never) {
				return NO_EXPIRY;
			}
			long now = call.keyspace().now();
			return (Math.max(0, momentOf(expiry, now) - (this.moment ? 0 : now)) + this.unit - 1) / this.unit;
		}

	}

}
