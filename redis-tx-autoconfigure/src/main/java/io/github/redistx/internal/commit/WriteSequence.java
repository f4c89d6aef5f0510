package io.github.redistx.internal.commit;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;

/**
 * The writes in the order in which a commit runs them, with the same effect as in the
 * order of the calls.
 *
 * @param reversible the writes that have an undo record
 * @param irreversible stream writes, the expiry of their keys, and then messages; they
 * run only once all the others have succeeded
 */
public record WriteSequence(List<Write> reversible, List<Write> irreversible) {

	public static WriteSequence of(List<Write> writes) {
		List<Write> reversible = new ArrayList<>(writes.size());
		List<Write> irreversible = new ArrayList<>(0);
		List<Write> messages = new ArrayList<>(0);
		Map<Bytes, Integer> lastUse = lastUseOfStreams(writes);
		Set<Bytes> postponed = new HashSet<>();
		for (int i = 0; i < writes.size(); i++) {
			Write write = writes.get(i);
			if (write.undo() == Undo.MESSAGE) {
				messages.add(write);
			}
			else if (write.undo() == Undo.STREAM && lastUse.getOrDefault(write.key(), -1) > i) {
				// A later write depends on it, so it keeps its place and pays for a copy.
				reversible.add(write.with(Undo.KEY));
			}
			else if (write.undo() == Undo.STREAM || postponed.contains(write.key())) {
				postponed.add(write.key());
				irreversible.add(write);
			}
			else {
				reversible.add(write);
			}
		}
		irreversible.addAll(messages);
		return new WriteSequence(split(mergePushes(reversible)), split(irreversible));
	}

	/** For each stream, the last write that needs it in its place. */
	private static Map<Bytes, Integer> lastUseOfStreams(List<Write> writes) {
		Map<Bytes, Integer> lastUse = new HashMap<>();
		for (int i = 0; i < writes.size(); i++) {
			Write write = writes.get(i);
			if (write.undo() == Undo.STREAM) {
				lastUse.putIfAbsent(write.key(), -1);
			}
			else if (!lastUse.isEmpty() && write.undo() != Undo.EXPIRY) {
				for (Bytes key : write.keys()) {
					lastUse.replace(key, i);
				}
			}
		}
		return lastUse;
	}

	/** Joins like pushes to a list that no other write uses in between. */
	private static List<Write> mergePushes(List<Write> writes) {
		List<Write> merged = new ArrayList<>();
		Map<Bytes, Command> open = new HashMap<>();
		for (Write write : writes) {
			if (write.undo() != Undo.PUSH) {
				write.keys().forEach(open::remove);
				merged.add(write);
				continue;
			}
			Command push = open.get(write.key());
			if (push != null && push.name().equals(write.command().name())) {
				for (int i = 1; i < write.command().count(); i++) {
					push.args().add(write.command().arg(i));
				}
			}
			else {
				push = new Command(write.command().name(), new ArrayList<>(write.command().args()));
				open.put(write.key(), push);
				merged.add(write.with(push));
			}
		}
		return merged;
	}

	private static List<Write> split(List<Write> writes) {
		List<Write> parts = new ArrayList<>(writes.size());
		for (Write write : writes) {
			if (write.command().count() <= Command.MOST_ARGS || write.groups().size() == 0) {
				parts.add(write);
			}
			else {
				write.groups()
					.split(write.command(), Command.MOST_ARGS / write.groups().size())
					.forEach((part) -> parts.add(write.with(part)));
			}
		}
		return parts;
	}

	/** The write at a place in the whole sequence. */
	public Write get(int index) {
		int first = this.reversible.size();
		return (index < first) ? this.reversible.get(index) : this.irreversible.get(index - first);
	}

}
