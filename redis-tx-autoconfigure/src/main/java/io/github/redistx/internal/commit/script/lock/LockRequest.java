package io.github.redistx.internal.commit.script.lock;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.MessagePacker;

/** The locks that one script asks for, with one entry for each key and mode. */
public final class LockRequest {

	private final Map<Need, Set<Bytes>> pieces = new LinkedHashMap<>();

	/** What a commit overwrites, and what guards its conditions. */
	public static LockRequest of(SlotChanges part) {
		LockRequest wanted = new LockRequest();
		part.writes().forEach((write) -> write.locks().forEach((lock) -> wanted.add(lock, false)));
		part.conditions().forEach((condition) -> condition.guards().forEach((guard) -> wanted.add(guard, true)));
		return wanted;
	}

	LockRequest add(Lock lock, boolean guard) {
		this.pieces.computeIfAbsent(new Need(lock.key(), lock.mode(), guard), (need) -> new LinkedHashSet<>())
			.addAll(lock.pieces());
		return this;
	}

	void packInto(MessagePacker packer) {
		packer.array(this.pieces.size());
		this.pieces.forEach((need,
				names) -> packer.array(4).add(need.key()).add(need.mode().letter()).addAll(names).add(need.guard()));
	}

	private record Need(Bytes key, Lock.Mode mode, boolean guard) {
	}

}
