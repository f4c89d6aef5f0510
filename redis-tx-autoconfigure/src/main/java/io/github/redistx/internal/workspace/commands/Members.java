package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Glob;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.MemberView;
import io.github.redistx.internal.workspace.view.View;
import org.jspecify.annotations.Nullable;

/** What hashes, sets and sorted sets do alike. */
final class Members {

	private Members() {
	}

	/** Removes the members after the key. A deciding command makes sure of each first. */
	static Reply remove(Invocation call, MemberView<?> view, boolean deciding) {
		List<Bytes> members = call.command().argsFrom(1);
		view.expectChange(members);
		if (deciding) {
			view.expectPresence(members);
			members = members.stream().filter(view::contains).toList();
		}
		long removed = 0;
		for (Bytes member : members) {
			removed += view.remove(member) ? 1 : 0;
		}
		return members.isEmpty() ? call.unchanged(Reply.of(0)) : Reply.of(removed);
	}

	/** Answers for each member after the key. */
	static <V> Reply getEach(Invocation call, MemberView<V> view, Function<@Nullable V, Reply> reply) {
		List<Bytes> members = call.command().argsFrom(1);
		view.expectValues(members);
		return Reply.array(members.stream().map((member) -> reply.apply(view.get(member))).toList());
	}

	/** Members and their values in turn, or the members alone if there is no printer. */
	static <V> Reply flatten(Collection<Map.Entry<Bytes, V>> entries, @Nullable Function<V, Bytes> printer) {
		List<Bytes> flat = new ArrayList<>();
		for (Map.Entry<Bytes, V> entry : entries) {
			flat.add(entry.getKey());
			if (printer != null) {
				flat.add(printer.apply(entry.getValue()));
			}
		}
		return Reply.ofAll(flat);
	}

	/** HRANDFIELD and its kin. Members may repeat if the count is negative. */
	static <V> Reply random(Invocation call, MemberView<V> view, Function<V, Bytes> printer) {
		long count = (call.count() > 1) ? call.integer(1) : 1;
		List<Map.Entry<Bytes, V>> all = new ArrayList<>(view.entries().entrySet());
		Collections.shuffle(all);
		if (call.count() == 1) {
			return Reply.of(all.isEmpty() ? null : all.get(0).getKey());
		}
		if (count < -View.ALL) {
			throw CommandRejectedException.because("value is out of range");
		}
		List<Map.Entry<Bytes, V>> picked = (count >= 0 || all.isEmpty())
				? all.stream().limit(Math.max(0, count)).toList()
				: ThreadLocalRandom.current().ints(-count, 0, all.size()).mapToObj(all::get).toList();
		return flatten(picked, (call.count() > 2) ? printer : null);
	}

	static <V> Reply scan(Invocation call, MemberView<V> view, @Nullable Function<V, Bytes> printer) {
		Command withValues = withoutNoValues(call.command());
		boolean namesOnly = withValues.count() < call.count();
		MemberView.Page<V> page = view.scan(withValues, (printer != null) ? 2 : 1);
		Bytes pattern = call.option("MATCH", 2);
		page.entries().keySet().removeIf((member) -> pattern != null && !Glob.matches(pattern, member));
		return Reply.array(Reply.of(page.cursor()), flatten(page.entries().entrySet(), namesOnly ? null : printer));
	}

	/** The flag of HSCAN may stand anywhere among options that each have a value. */
	private static Command withoutNoValues(Command scan) {
		for (int i = 2; i < scan.count(); i += 2) {
			if (scan.name().equals("HSCAN") && scan.word(i).equals("NOVALUES")) {
				return withoutNoValues(scan.without(i, 1));
			}
		}
		return scan;
	}

	/** Replaces a key by the given members, or deletes it if there are none. */
	static <V> Reply store(Invocation call, Keyspace.Shape<? extends MemberView<V>> shape, Map<Bytes, V> entries) {
		MemberView<V> target = call.keyspace().create(shape, call.key());
		entries.forEach(target::put);
		return Reply.of(entries.size());
	}

}
