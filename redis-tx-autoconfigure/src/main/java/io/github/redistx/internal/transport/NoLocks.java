package io.github.redistx.internal.transport;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Leases;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Side;

/** Only reads. Racing transactions then meet at the commit, as conflicts. */
public final class NoLocks implements Locks {

	private final Transport transport;

	public NoLocks(Transport transport) {
		this.transport = transport;
	}

	@Override
	public boolean areReal() {
		return false;
	}

	@Override
	public boolean areHeld() {
		return false;
	}

	@Override
	public int waits() {
		return 0;
	}

	@Override
	public Leases leases() {
		throw new IllegalStateException("There are no leases without locks");
	}

	@Override
	public Attempt acquireWithGuards(List<Lock> locks, Set<Bytes> guards, List<Request> reads) {
		return new Attempt(Set.of(), reads.isEmpty() ? List.of() : this.transport.ask(reads).replies());
	}

	@Override
	public Attempt acquireFree(Lock lock, List<Request> reads) {
		return new Attempt(Set.of(), acquire(List.of(), reads));
	}

	@Override
	public Claim claim(Bytes key, Side side, long count, List<Request> reads) {
		int slot = this.transport.slotOf(key);
		List<Request> all = new ArrayList<>(
				List.of(Request.of(slot, side.range(key, count)), Request.of(slot, Command.of("LLEN", key))));
		all.addAll(reads);
		List<Reply> replies = this.transport.ask(all).replies();
		return new Claim(replies.get(0), replies.get(1), replies.subList(2, replies.size()));
	}

}
