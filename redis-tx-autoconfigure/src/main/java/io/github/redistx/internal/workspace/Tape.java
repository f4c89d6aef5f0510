package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.commands.ScriptReplies;
import org.jspecify.annotations.Nullable;

/**
 * The calls that a script has made so far, and their replies, as {@code tape.lua} takes
 * them.
 */
final class Tape {

	/** So many stand-ins take turns for a reply that is not known. */
	static final int VARIANTS = 3;

	private final List<Entry> entries = new ArrayList<>();

	int size() {
		return this.entries.size();
	}

	/**
	 * Adds a call.
	 * @param words the command as the script has spelled it
	 * @param undo takes it back, with all the calls behind it
	 */
	void add(List<Bytes> words, Command command, Reply reply, Runnable undo) {
		CommandSpec spec = CommandTable.spec(command);
		boolean repeatable = spec.isCheckable(command) && spec.usualKind() != CommandKind.DELIVERY;
		this.entries.add(new Entry(words, command, reply, repeatable && !(reply instanceof Reply.Failure), undo));
	}

	/**
	 * Takes back the calls that turn out not to be the script's, and says whether there
	 * were any.
	 */
	boolean keepFirst(int count) {
		if (count == size()) {
			return false;
		}
		this.entries.get(count).undo().run();
		this.entries.subList(count, size()).clear();
		return true;
	}

	/** The reply that an equal command has had. */
	@Nullable Reply earlierReplyTo(Command command) {
		return this.entries.stream()
			.filter((entry) -> entry.command().equals(command))
			.findFirst()
			.map(Entry::reply)
			.orElse(null);
	}

	/** The names of the commands whose replies are not known before the commit. */
	List<String> withheld() {
		return this.entries.stream()
			.filter((entry) -> entry.reply() == Reply.None.WITHHELD)
			.map((entry) -> entry.command().name())
			.distinct()
			.toList();
	}

	void packInto(MessagePacker packer, int variant) {
		packer.array(size());
		for (Entry entry : this.entries) {
			packer.array(3).addAll(entry.words());
			pack(packer,
					(entry.reply() == Reply.None.WITHHELD) ? ScriptReplies.standInsFor(entry.command()).get(variant)
							: ScriptReplies.withScoresAsNumbers(entry.command(),
									ScriptReplies.inResp2(entry.command(), entry.reply())));
			packer.add(entry.mayServeAsGuess());
		}
	}

	private static void pack(MessagePacker packer, Reply reply) {
		if (reply instanceof Reply.Bulk bulk) {
			packer.add(bulk.value());
		}
		else if (reply instanceof Reply.Int number) {
			packer.add((double) number.value());
		}
		else if (reply instanceof Reply.Real score) {
			packer.array(2).add("score").add(score.value());
		}
		else if (reply instanceof Reply.Status status) {
			packer.array(2).add("ok").add(status.text());
		}
		else if (reply instanceof Reply.Failure failure) {
			packer.array(2).add("err").add(failure.message());
		}
		else if (reply instanceof Reply.Array array) {
			packer.array(2).add("array").array(array.items().size());
			array.items().forEach((item) -> pack(packer, item));
		}
		else {
			packer.add(false);
		}
	}

	private record Entry(List<Bytes> words, Command command, Reply reply, boolean mayServeAsGuess, Runnable undo) {
	}

}
