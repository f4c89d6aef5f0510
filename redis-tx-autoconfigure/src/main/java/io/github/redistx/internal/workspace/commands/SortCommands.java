package io.github.redistx.internal.workspace.commands;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.HASH;
import static io.github.redistx.internal.workspace.view.Keyspace.LIST;
import static io.github.redistx.internal.workspace.view.Keyspace.SET;
import static io.github.redistx.internal.workspace.view.Keyspace.STRING;
import static io.github.redistx.internal.workspace.view.Keyspace.ZSET;

/** SORT, which Redis runs itself, since only it knows how it collates text. */
final class SortCommands {

	private SortCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("SORT_RO", 1, MANY, SortCommands::sort).seesAllKeys(SortCommands::sortsByOtherKeys);
		specs.read("SORT", 1, MANY, SortCommands::sort)
			.but(CommandKind.BLIND, (command) -> command.hasAny(1, "STORE"))
			.keys(KeyArgs.storingAfter(1, "STORE"))
			.seesAllKeys(SortCommands::sortsByOtherKeys)
			.also(Fact.READS_VALUE, SortCommands::sortsByOtherKeys);
	}

	private static boolean sortsByOtherKeys(Command command) {
		return command.hasAny(1, "BY", "GET");
	}

	private static Reply sort(Invocation call) {
		Keyspace keyspace = call.keyspace();
		Bytes target = call.option("STORE", 1);
		Command read = (target != null) ? call.command().without(call.command().indexOf("STORE", 1), 2)
				: call.command();
		ScratchCopy copy = new ScratchCopy(keyspace, call.key());
		Command sort = seesWrites(keyspace, read) ? onCopy(keyspace, read, copy) : read;
		Reply sorted = sort.equals(read) ? keyspace.committed().read(CommandTable.spec(read).lookup(read))
				: copy.run(sort);
		if (target == null) {
			return sorted;
		}
		if (sorted.items().isEmpty()) {
			keyspace.delete(target);
		}
		else {
			// With STORE, Redis may give another order: it compares text by its bytes.
			call.store(copy, LIST, target, (name) -> Command.of("SORT", sort.args(), "STORE", name));
		}
		return Reply.of(sorted.items().size());
	}

	private static boolean seesWrites(Keyspace keyspace, Command sort) {
		return !keyspace.isUntouched(sort.arg(0)) || KeyPattern.allIn(sort)
			.stream()
			.anyMatch((pattern) -> keyspace.writtenKeys().stream().anyMatch(pattern::mayName));
	}

	/** The command on a copy of its key, and of each value that its patterns name. */
	private static Command onCopy(Keyspace keyspace, Command sort, ScratchCopy copy) {
		Command onCopy = sort.with(0, copy.of(sort.arg(0)));
		List<KeyPattern> patterns = KeyPattern.allIn(sort);
		if (patterns.isEmpty()) {
			return onCopy;
		}
		// A Cluster or an ACL may deny the patterns, which would fail the commit.
		Reply trial = keyspace.committed().attempt(Lookup.hint(sort));
		if (trial instanceof Reply.Failure failure && failure.message().contains("denied")) {
			trial.orReject();
		}
		Set<Bytes> elements = elementsOf(keyspace, sort.arg(0));
		patterns.forEach((pattern) -> elements.forEach((element) -> pattern.expect(keyspace, element)));
		for (KeyPattern pattern : patterns) {
			Bytes prefix = Bytes.of(pattern.index() + ":");
			for (Bytes element : elements) {
				Bytes value = pattern.valueFor(keyspace, element);
				if (value != null) {
					copy.add(Command.of("SET", copy.blank(element, prefix.followedBy(element)), value));
				}
			}
			onCopy = onCopy.with(pattern.index(), copy.name(prefix.followedBy(Bytes.of("*"))));
		}
		return onCopy;
	}

	private static Set<Bytes> elementsOf(Keyspace keyspace, Bytes key) {
		return switch (keyspace.typeName(key)) {
			case "list" -> new LinkedHashSet<>(keyspace.read(LIST, key).all());
			case "set" -> keyspace.read(SET, key).entries().keySet();
			case "zset" -> keyspace.read(ZSET, key).entries().keySet();
			default -> Set.of();
		};
	}

	/**
	 * The argument of a BY or a GET that has a star.
	 *
	 * @param index where it stands
	 * @param prefix what a key has before the element
	 * @param suffix what it has behind it
	 * @param field the field to read, or null for a string
	 */
	private record KeyPattern(int index, Bytes prefix, Bytes suffix, @Nullable Bytes field) {

		static List<KeyPattern> allIn(Command sort) {
			List<KeyPattern> patterns = new ArrayList<>();
			for (int i = 1; i + 1 < sort.count(); i++) {
				if (sort.word(i).equals("BY") || sort.word(i).equals("GET")) {
					Bytes pattern = sort.arg(++i);
					String text = new String(pattern.array(), StandardCharsets.ISO_8859_1);
					int star = text.indexOf('*');
					int arrow = text.indexOf("->", star);
					int end = (arrow >= 0 && arrow + 2 < text.length()) ? arrow : text.length();
					if (star >= 0) {
						patterns.add(new KeyPattern(i, pattern.slice(0, star), pattern.slice(star + 1, end),
								(end < text.length()) ? pattern.slice(end + 2, text.length()) : null));
					}
				}
			}
			return patterns;
		}

		boolean mayName(Bytes key) {
			return key.length() >= this.prefix.length() && key.slice(0, this.prefix.length()).equals(this.prefix);
		}

		void expect(Keyspace keyspace, Bytes element) {
			Bytes key = keyFor(element);
			if (keyspace.isUntouched(key) && this.field != null) {
				keyspace.read(HASH, key).expectValues(List.of(this.field));
			}
			else if (keyspace.isUntouched(key)) {
				keyspace.read(STRING, key).expect();
			}
		}

		@Nullable Bytes valueFor(Keyspace keyspace, Bytes element) {
			try {
				return (this.field != null) ? keyspace.read(HASH, keyFor(element)).get(this.field)
						: keyspace.read(STRING, keyFor(element)).get();
			}
			catch (CommandRejectedException ex) {
				if (!ex.reply().is("WRONGTYPE")) {
					throw ex;
				}
				return null;
			}
		}

		private Bytes keyFor(Bytes element) {
			return this.prefix.followedBy(element).followedBy(this.suffix);
		}

	}

}
