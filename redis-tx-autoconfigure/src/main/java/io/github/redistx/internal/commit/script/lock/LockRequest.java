package io.github.redistx.internal.commit.script.lock;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Write;

/** The locks that one script asks for, with one entry for each key and mode. */
public final class LockRequest {

	private final Map<Need, Set<Bytes>> pieces = new LinkedHashMap<>(4);

	private final Purpose purpose;

	private final Shortcut shortcut = new Shortcut();

	LockRequest(Purpose purpose) {
		this.purpose = purpose;
	}

	/** For a commit in one step, which goes ahead only if its lines are empty. */
	public static LockRequest toCommit(SlotChanges part, Set<Bytes> lines) {
		LockRequest wanted = new LockRequest(Purpose.COMMIT).addAll(part);
		lines.forEach(wanted.shortcut::requireAbsent);
		return wanted;
	}

	/** For a prepare, which joins the given lines. */
	public static LockRequest toPrepare(SlotChanges part, Set<Bytes> lines) {
		LockRequest wanted = new LockRequest(Purpose.PREPARE).addAll(part);
		wanted.shortcut.join(lines);
		return wanted;
	}

	/** What a commit overwrites, and what guards its conditions. */
	private LockRequest addAll(SlotChanges part) {
		for (Write write : part.writes()) {
			write.locks().forEach(this::add);
		}
		for (Condition condition : part.conditions()) {
			condition.guards().forEach((guard) -> add(guard, true));
			if (condition.test() == Condition.Test.HOLDS) {
				// What others have popped is for the full rules to count.
				this.shortcut.close();
			}
		}
		return this;
	}

	LockRequest add(Lock lock) {
		add(lock, false);
		return this;
	}

	private void add(Lock lock, boolean check) {
		this.pieces.computeIfAbsent(new Need(lock.key(), lock.mode(), check), (need) -> new LinkedHashSet<>(4))
			.addAll(lock.pieces());
		this.shortcut.add(lock, this.purpose == Purpose.PREPARE);
	}

	Purpose purpose() {
		return this.purpose;
	}

	List<Bytes> keys() {
		return this.pieces.keySet().stream().map(Need::key).toList();
	}

	Shortcut shortcut() {
		return this.shortcut;
	}

	/** Each need with its pieces. */
	Map<Need, Set<Bytes>> needs() {
		return this.pieces;
	}

	Map<Bytes, Map<Need, Set<Bytes>>> needsByKey() {
		Map<Bytes, Map<Need, Set<Bytes>>> byKey = new HashMap<>();
		this.pieces
			.forEach((need, names) -> byKey.computeIfAbsent(need.key(), (key) -> new HashMap<>(2)).put(need, names));
		return byKey;
	}

	Bytes packNeeds() {
		MessagePacker packer = new MessagePacker().array(this.pieces.size());
		this.pieces.forEach((need,
				names) -> packer.array(4).add(need.key()).add(need.mode().letter()).addAll(names).add(need.check()));
		return packer.pack();
	}

	enum Purpose {

		/** To hold the locks from now on. */
		LOCK,

		/** Likewise, but the answer depends on what others do during the wait. */
		LOCK_OR_REFUSE,

		PREPARE,

		/** To pass the locks, of which it keeps none. */
		COMMIT

	}

	record Need(Bytes key, Lock.Mode mode, boolean check) {
	}

}
