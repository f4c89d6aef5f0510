package io.github.redistx.internal.workspace.commands;

import java.util.Locale;
import java.util.Set;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Lookup;

/** Expiry. A time to live starts to run at the commit. */
final class ExpiryCommands {

	static final Set<String> FLAGS = Set.of("NX", "XX", "GT", "LT");

	private ExpiryCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("TTL", 1, 1, (call) -> inUnit(call.keyspace().millisToLive(call.key()), 1000)).checkedByModel();
		specs.read("PTTL", 1, 1, (call) -> inUnit(call.keyspace().millisToLive(call.key()), 1)).checkedByModel();
		specs.read("EXPIRETIME", 1, 1, (call) -> inUnit(deadline(call), 1000)).checkedByModel();
		specs.read("PEXPIRETIME", 1, 1, (call) -> inUnit(deadline(call), 1)).checkedByModel();
		addExpire(specs, "EXPIRE", "EX").is(Fact.CONDITIONAL);
		addExpire(specs, "PEXPIRE", "PX").is(Fact.CONDITIONAL, Fact.IN_MILLIS);
		addExpire(specs, "EXPIREAT", "EXAT").is(Fact.CONDITIONAL, Fact.ABSOLUTE);
		addExpire(specs, "PEXPIREAT", "PXAT").is(Fact.CONDITIONAL, Fact.ABSOLUTE, Fact.IN_MILLIS);
		specs.blind("PERSIST", 1, 1, ExpiryCommands::persist).undo(Undo.EXPIRY);
	}

	private static CommandDefinition addExpire(CommandSpecs specs, String name, String unit) {
		return specs.blind(name, 2, 4, (call) -> expire(call, unit))
			.but(CommandKind.DECIDING, (command) -> command.count() > 2)
			// A stream's expiry runs behind its XADD, where nothing can be undone.
			.checkingSyntax((command) -> {
				checkFlags(command);
				parse(command, unit, 1);
			})
			.undoBy((command) -> (command.word(1).startsWith("-") || command.word(1).equals("0")) ? Undo.KEY
					: Undo.EXPIRY);
	}

	/** The expiry that an option of SET or GETEX gives, whose amount must be positive. */
	static Expiry positive(Invocation call, String unit, int index) {
		Expiry expiry = parse(call.command(), unit, index);
		if (call.integer(index) <= 0) {
			throw invalid(call.command());
		}
		return expiry;
	}

	static Expiry parse(Command command, String unit, int index) {
		try {
			long millis = switch (unit) {
				case "EX", "EXAT" -> Math.multiplyExact(Numbers.parseLong(command.arg(index)), 1000);
				case "PX", "PXAT" -> Numbers.parseLong(command.arg(index));
				default -> throw CommandRejectedException.syntax();
			};
			if (unit.endsWith("AT")) {
				return new Expiry.At(millis);
			}
			if (millis > Long.MAX_VALUE - System.currentTimeMillis()) {
				throw invalid(command);
			}
			return new Expiry.After(millis);
		}
		catch (ArithmeticException ex) {
			throw invalid(command);
		}
	}

	static CommandRejectedException invalid(Command command) {
		return CommandRejectedException
			.because("invalid expire time in '" + command.name().toLowerCase(Locale.ROOT) + "' command");
	}

	private static Reply inUnit(long millis, long unit) {
		return Reply.of((millis < 0) ? millis : millis / unit + ((2 * (millis % unit) >= unit) ? 1 : 0));
	}

	private static long deadline(Invocation call) {
		Keyspace keyspace = call.keyspace();
		long left = keyspace.millisToLive(call.key());
		Expiry expiry = keyspace.expiry(call.key());
		if (left >= 0 && expiry instanceof Expiry.Inherited inherited) {
			return keyspace.committed().read(Lookup.of("PEXPIRETIME", inherited.key())).asLong();
		}
		if (left >= 0 && expiry instanceof Expiry.At at) {
			return at.epochMillis();
		}
		return (left >= 0) ? keyspace.now() + left : left;
	}

	private static Reply expire(Invocation call, String unit) {
		Keyspace keyspace = call.keyspace();
		Expiry expiry = parse(call.command(), unit, 1);
		if (call.count() > 2 && !isAllowed(call, expiry)) {
			if (keyspace.hasPassed(expiry) || !keyspace.writtenKeys().contains(call.key())) {
				return call.unchanged(Reply.of(false));
			}
			// Whether earlier writes leave the key an expiry can depend on what others do
			// until the commit, so Redis decides again then.
			keyspace.touch(call.key());
			return Reply.of(false);
		}
		boolean exists = keyspace.existsNow(call.key());
		if (exists || keyspace.hasPassed(expiry)) {
			keyspace.expire(call.key(), expiry);
		}
		return Reply.of(exists);
	}

	private static void checkFlags(Command command) {
		for (int i = 2; i < command.count(); i++) {
			if (!FLAGS.contains(command.word(i))) {
				throw CommandRejectedException.because("Unsupported option " + command.arg(i));
			}
		}
		if (command.hasAny(2, "NX") && command.hasAny(2, "XX", "GT", "LT")) {
			throw CommandRejectedException.because("NX and XX, GT or LT options at the same time are not compatible");
		}
		if (command.hasAny(2, "GT") && command.hasAny(2, "LT")) {
			throw CommandRejectedException.because("GT and LT options at the same time are not compatible");
		}
	}

	/** Whether NX, XX, GT and LT allow the expiry. Having none counts as endless. */
	private static boolean isAllowed(Invocation call, Expiry expiry) {
		// Comparing two moments needs no clock, and ours may differ from Redis'.
		boolean byMoment = expiry instanceof Expiry.At && call.command().hasAny(2, "GT", "LT");
		long current = byMoment ? deadline(call) : call.keyspace().millisToLive(call.key());
		long wanted = (expiry instanceof Expiry.At at) ? at.epochMillis() : ((Expiry.After) expiry).millis();
		boolean allowed = current != -2;
		for (int i = 2; i < call.count(); i++) {
			allowed &= allows(call.word(i), current, wanted);
		}
		return allowed;
	}

	/**
	 * Whether a flag lets an expiry replace the current one, which is negative for none.
	 */
	static boolean allows(String flag, long current, long wanted) {
		return switch (flag) {
			case "NX" -> current < 0;
			case "XX" -> current >= 0;
			case "GT" -> current >= 0 && wanted > current;
			default -> current < 0 || wanted < current;
		};
	}

	private static Reply persist(Invocation call) {
		Keyspace keyspace = call.keyspace();
		long left = keyspace.committed().asHints(() -> keyspace.millisToLive(call.key()));
		keyspace.expire(call.key(), Expiry.never());
		return Reply.of(left >= 0);
	}

}
