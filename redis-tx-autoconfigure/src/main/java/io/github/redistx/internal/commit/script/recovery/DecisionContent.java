package io.github.redistx.internal.commit.script.recovery;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.model.WriteCatalog;

import org.springframework.util.Assert;

/**
 * What a decision stores, in the table's {@code content} column and at the end of a
 * {@code decisions:*} value. It has the lowest version that can hold it, so that earlier
 * releases can recover most records.
 * <p>
 * The commands are effects: a pop is stored as the removal of its element. Numbers are
 * four bytes, the highest first.
 * <ol>
 * <li>One byte, the version: 3 if it has messages that go to slot 0, else 2 if the
 * transaction drains a key, and else 1.
 * <li>The number of commands.
 * <li>For each command, the number of its words, the name included.
 * <li>For each word, its length and its bytes.
 * </ol>
 * Versions 2 and 3 go on with a second list in the same form. It has two entries for each
 * drained value: the command that reads it, and then the name of the test, the key and
 * the expected values. Each value starts with {@code $} for a string, {@code :} for an
 * integer, {@code ,} for a score, {@code _} for nil or {@code -} for an error.
 * <p>
 * Below version 3, messages go with the highest slot that is written. SPUBLISH always
 * goes with its channel's slot.
 * <p>
 * Version 4 is the byte 4 in front of content of version 1, 2 or 3. It marks a record
 * with a write to field expiries, RESTORE, XGROUP, XACKDEL, XDELEX or SPUBLISH, which a
 * release that reads only lower versions cannot apply.
 *
 * @param writes the writes
 * @param drains the values that they destroy, which the apply must still find
 * @param messagesInOneSlot whether it has messages that go to a slot of their own
 */
public record DecisionContent(List<Write> writes, List<Condition> drains, boolean messagesInOneSlot) {

	private static final byte WITHOUT_DRAINS = 1;

	private static final byte WITH_DRAINS = 2;

	private static final byte WITH_MESSAGE_SLOT = 3;

	/** A second byte says which of the other versions the rest has. */
	private static final byte WITH_MORE_COMMANDS = 4;

	public Bytes write() {
		List<Command> commands = new ArrayList<>(this.writes.size());
		this.writes.forEach((write) -> commands.add(write.command()));
		List<Command> checks = new ArrayList<>(0);
		this.drains.forEach((drain) -> Collections.addAll(checks, drain.read(), expectationOf(drain)));
		byte version = this.messagesInOneSlot ? WITH_MESSAGE_SLOT : (checks.isEmpty() ? WITHOUT_DRAINS : WITH_DRAINS);
		byte[] head = this.writes.stream().anyMatch((write) -> write.is(Fact.NEEDS_VERSION_4))
				? new byte[] { WITH_MORE_COMMANDS, version } : new byte[] { version };
		ByteBuffer content = ByteBuffer.allocate(
				Math.toIntExact(head.length + sizeOf(commands) + ((version == WITHOUT_DRAINS) ? 0 : sizeOf(checks))));
		put(content.put(head), commands);
		if (version != WITHOUT_DRAINS) {
			put(content, checks);
		}
		return Bytes.of(content.array());
	}

	/** Whether a later release has written it, which is then left to apply it. */
	static boolean isNewer(Bytes content) {
		return content.length() > 0 && content.array()[0] > WITH_MORE_COMMANDS;
	}

	/**
	 * Reads it back.
	 * @throws IllegalArgumentException if the content is damaged or of another version
	 */
	public static DecisionContent read(Bytes stored, WriteCatalog catalog) {
		try {
			ByteBuffer content = ByteBuffer.wrap(stored.array());
			byte first = content.get();
			byte version = (first == WITH_MORE_COMMANDS) ? content.get() : first;
			Assert.isTrue(version >= WITHOUT_DRAINS && version <= WITH_MESSAGE_SLOT,
					() -> "its format is version " + first + ", and this release reads versions 1 to 4");
			List<Write> writes = getCommands(content).stream()
				.flatMap((command) -> catalog.writesOf(command).stream())
				.toList();
			List<Command> checks = (version != WITHOUT_DRAINS) ? getCommands(content) : List.of();
			List<Condition> drains = new ArrayList<>();
			for (int i = 0; i < checks.size(); i += 2) {
				drains.add(drainOf(checks.get(i), checks.get(i + 1)));
			}
			Assert.isTrue(!content.hasRemaining(), "it goes on after its last command");
			return new DecisionContent(writes, drains, version == WITH_MESSAGE_SLOT);
		}
		catch (BufferUnderflowException | IndexOutOfBoundsException | CommandRejectedException ex) {
			throw new IllegalArgumentException("it is damaged", ex);
		}
	}

	/** The test, the key, and each expected value behind a character for its kind. */
	private static Command expectationOf(Condition drain) {
		return Command.of(drain.test().name(), drain.key(),
				drain.expected().stream().map(DecisionContent::print).toList());
	}

	private static Condition drainOf(Command read, Command expectation) {
		return new Condition(read, Condition.Test.valueOf(expectation.name()),
				expectation.argsFrom(1).stream().map(DecisionContent::parse).toList(),
				List.of(Lock.on(expectation.arg(0), Lock.Mode.READ)), null, Condition.Role.DRAIN);
	}

	private static Bytes print(Reply value) {
		if (value instanceof Reply.Int number) {
			return marked(':', Bytes.of(number.value()));
		}
		if (value instanceof Reply.Real number) {
			return marked(',', Numbers.print(number.value()));
		}
		if (value instanceof Reply.Status status) {
			return marked('$', Bytes.of(status.text()));
		}
		if (value instanceof Reply.Bulk bulk) {
			return marked('$', bulk.value());
		}
		return marked(value.isNil() ? '_' : '-', Bytes.EMPTY);
	}

	private static Bytes marked(char kind, Bytes value) {
		return Bytes.of(String.valueOf(kind)).followedBy(value);
	}

	private static Reply parse(Bytes word) {
		byte kind = word.array()[0];
		Bytes value = word.slice(1, word.length());
		return switch (kind) {
			case ':' -> Reply.of(Numbers.parseLong(value));
			case ',' -> new Reply.Real(Numbers.parseDouble(value));
			case '$' -> Reply.of(value);
			case '_' -> Reply.None.NIL;
			case '-' -> new Reply.Failure("ERR");
			default -> throw new IllegalArgumentException("it is damaged");
		};
	}

	private static long sizeOf(List<Command> commands) {
		long size = Integer.BYTES;
		for (Command command : commands) {
			size += command.sizeInBytes() + Integer.BYTES * (2L + command.count());
		}
		return size;
	}

	private static void put(ByteBuffer content, List<Command> commands) {
		content.putInt(commands.size());
		for (Command command : commands) {
			put(content.putInt(1 + command.count()), Bytes.of(command.name()));
			command.args().forEach((arg) -> put(content, arg));
		}
	}

	private static void put(ByteBuffer content, Bytes word) {
		content.putInt(word.length()).put(word.array());
	}

	private static List<Command> getCommands(ByteBuffer content) {
		List<Command> commands = new ArrayList<>();
		for (int left = content.getInt(); left > 0; left--) {
			List<Bytes> words = new ArrayList<>();
			for (int count = content.getInt(); count > 0; count--) {
				words.add(get(content));
			}
			commands.add(new Command(words.get(0).text(), words.subList(1, words.size())));
		}
		return commands;
	}

	private static Bytes get(ByteBuffer content) {
		int length = content.getInt();
		Objects.checkIndex(length, content.remaining() + 1);
		byte[] word = new byte[length];
		content.get(word);
		return Bytes.of(word);
	}

}
