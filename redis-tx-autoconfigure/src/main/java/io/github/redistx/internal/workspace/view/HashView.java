package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A hash, with the expiries of its fields. */
public final class HashView extends MemberView<Bytes> {

	private static final int MOST_FIELDS_IN_A_COMMAND = 1000;

	/** Without an entry, a changed field has no expiry, and any other keeps its own. */
	private Map<Bytes, Expiry> expiries = new HashMap<>(0);

	private boolean keptAMoment;

	HashView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin, new Reads(ValueType.HASH, "HLEN", "HEXISTS", "HGET"));
	}

	@Override
	Lookup entriesLookup(Bytes key) {
		return Lookup.of("HGETALL", key).checkedBy(Condition.Test.SAME_PAIRS);
	}

	@Override
	@Nullable Bytes value(Reply reply) {
		return reply.asBytesOrNull();
	}

	@Override
	Map<Bytes, Bytes> entriesIn(Reply reply) {
		List<Bytes> flat = reply.asBytesList();
		Map<Bytes, Bytes> entries = new LinkedHashMap<>();
		for (int i = 0; i < flat.size(); i += 2) {
			entries.put(flat.get(i), flat.get(i + 1));
		}
		return entries;
	}

	@Override
	HashView blank(@Nullable Bytes key) {
		return new HashView(this.committed, key);
	}

	/** When a field expires, if it exists. */
	public Expiry expiry(Bytes field) {
		Expiry given = this.expiries.get(field);
		if (given != null) {
			return given;
		}
		return (this.origin == null || this.changed.containsKey(field)) ? Expiry.never()
				: new Expiry.Inherited(this.origin);
	}

	public void expire(Bytes field, Expiry expiry) {
		note(field, expiry);
	}

	private void note(Bytes field, @Nullable Expiry expiry) {
		Map<Bytes, Expiry> shared = this.expiries;
		Expiry before = (expiry != null) ? shared.put(field, expiry) : shared.remove(field);
		if (before != null || expiry != null) {
			onDiscard(() -> shared.compute(field, (any, now) -> before));
		}
	}

	@Override
	public boolean put(Bytes field, Bytes value) {
		boolean added = super.put(field, value);
		note(field, null);
		return added;
	}

	/** Puts a field, which keeps its expiry if it exists. */
	public void update(Bytes field, Bytes value) {
		Expiry kept = expiry(field);
		if (!put(field, value) && !(kept instanceof Expiry.Never)) {
			expire(field, kept);
			this.keptAMoment |= kept instanceof Expiry.At;
		}
	}

	@Override
	public boolean remove(Bytes field) {
		boolean removed = super.remove(field);
		note(field, null);
		return removed;
	}

	/**
	 * What sets the absolute expiries again, if a write has come after one and kept it.
	 */
	List<Command> momentsToRepeat(Bytes key) {
		if (!this.keptAMoment) {
			return List.of();
		}
		List<Command> commands = new ArrayList<>();
		this.expiries.forEach((field, expiry) -> {
			if (expiry instanceof Expiry.At at) {
				commands.add(Command.of("HPEXPIREAT", key, at.epochMillis(), "FIELDS", 1, field));
			}
		});
		return commands;
	}

	/** A read of a committed field's expiry. Only its moment can be checked. */
	public static Lookup expiryLookup(String name, Bytes key, Bytes field) {
		return new Lookup(Command.of(name, key, "FIELDS", 1, field),
				List.of(new Lock(key, Lock.Mode.HASH, List.of(field))), Condition.Test.SAME);
	}

	/**
	 * Gives the fields the expiries that they have in a scratch key, if fields can
	 * expire.
	 */
	void fillExpiries(ScratchCopy copy, Bytes scratch) {
		List<Bytes> fields = List.copyOf(this.own.keySet());
		try {
			List<Reply> moments = Reply.array(copy.runAll(queries(scratch, fields).toArray(Command[]::new))).leaves();
			IntStream.range(0, fields.size())
				.filter((i) -> moments.get(i).asLong() > 0)
				.forEach((i) -> expire(fields.get(i), new Expiry.At(moments.get(i).asLong())));
		}
		catch (CommandRejectedException | OpaqueValueException ignored) {
			// The server has no such expiries, or the user may not ask for them.
		}
	}

	private static List<Command> queries(Bytes key, List<Bytes> fields) {
		List<Command> queries = new ArrayList<>();
		for (int from = 0; from < fields.size(); from += MOST_FIELDS_IN_A_COMMAND) {
			List<Bytes> some = fields.subList(from, Math.min(from + MOST_FIELDS_IN_A_COMMAND, fields.size()));
			queries.add(Command.of("HPEXPIRETIME", key, "FIELDS", some.size(), some));
		}
		return queries;
	}

	@Override
	List<Command> rebuild(Bytes key) {
		Map<Bytes, Bytes> entries = entries();
		List<Bytes> flat = new ArrayList<>();
		entries.forEach((field, value) -> Collections.addAll(flat, field, value));
		List<Command> commands = new ArrayList<>(flat.isEmpty() ? List.of() : List.of(Command.of("HSET", key, flat)));
		ownExpiries(entries.keySet()).forEach((field, expiry) -> {
			if (expiry instanceof Expiry.At at) {
				commands.add(Command.of("HPEXPIREAT", key, at.epochMillis(), "FIELDS", 1, field));
			}
			else if (expiry instanceof Expiry.After after) {
				commands.add(Command.of("HPEXPIRE", key, after.millis(), "FIELDS", 1, field));
			}
		});
		return commands;
	}

	/** The expiries of the fields, with moments in place of the inherited ones. */
	private Map<Bytes, Expiry> ownExpiries(Set<Bytes> fields) {
		Map<Bytes, Expiry> all = new LinkedHashMap<>();
		Map<Bytes, List<Bytes>> inherited = new HashMap<>();
		for (Bytes field : fields) {
			if (expiry(field) instanceof Expiry.Inherited from) {
				inherited.computeIfAbsent(from.key(), (key) -> new ArrayList<>()).add(field);
			}
			else {
				all.put(field, expiry(field));
			}
		}
		inherited.forEach((key, some) -> {
			List<Lookup> lookups = queries(key, some).stream().map(Lookup::hint).toList();
			lookups.forEach(this.committed::expect);
			for (Lookup lookup : lookups) {
				// An error has no items: the server has no such expiries, or hides them.
				List<Reply> moments = this.committed.attempt(lookup).items();
				IntStream.range(0, moments.size())
					.filter((i) -> moments.get(i).asLong() > 0)
					.forEach((i) -> all.put(lookup.read().arg(3 + i), new Expiry.At(moments.get(i).asLong())));
			}
		});
		return all;
	}

	@Override
	HashView snapshot() {
		HashView snapshot = (HashView) super.snapshot();
		for (Bytes field : snapshot.own.keySet()) {
			if (!(expiry(field) instanceof Expiry.Never)) {
				snapshot.expire(field, expiry(field));
			}
		}
		snapshot.keptAMoment = this.keptAMoment;
		return snapshot;
	}

	@Override
	HashView copy() {
		HashView copy = (HashView) super.copy();
		copy.expiries = this.expiries;
		copy.keptAMoment = this.keptAMoment;
		return copy;
	}

}
