package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.transport.NoLocks;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.view.Committed.Window;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.View;
import org.jspecify.annotations.Nullable;

/**
 * Fetches committed data in as few round trips as it can, and keeps it for one call of
 * the user. A read that needs locks never takes a reply that was fetched without them.
 */
final class Fetcher {

	private final Transport transport;

	private final Locks locks;

	private final Map<Command, List<Lock>> wanted = new LinkedHashMap<>();

	private final Map<Command, Fetched> fetched = new HashMap<>();

	private final Map<End, Long> wantedClaims = new LinkedHashMap<>();

	private final Map<End, Claimed> claims = new HashMap<>();

	/** The keys that the next lock is asked for as guards. */
	private final Set<Bytes> guards = new HashSet<>(0);

	/** The guards that another transaction has beaten. */
	private final Set<Bytes> late = new HashSet<>(0);

	Fetcher(Transport transport, Locks locks) {
		this.transport = transport;
		this.locks = locks;
	}

	/** The reply if it is here. If not, the next round trip brings it. */
	@Nullable Reply want(Command read, List<Lock> under) {
		Fetched known = this.fetched.get(read);
		if (known != null && (under.isEmpty() || known.under().equals(under))) {
			return known.reply();
		}
		this.wanted.merge(read, under, (before, now) -> now.isEmpty() ? before : now);
		return null;
	}

	/** The reply if it is here. */
	@Nullable Reply known(Command read) {
		Fetched known = this.fetched.get(read);
		return (known != null) ? known.reply() : null;
	}

	void wantGuard(Bytes key) {
		this.guards.add(key);
	}

	/** Locks a key as a guard, unless a rival has set it and committed meanwhile. */
	boolean guard(Bytes key) {
		wantGuard(key);
		if (want(Command.of("TYPE", key), List.of(Lock.on(key, Lock.Mode.EXCLUSIVE))) == null) {
			fetch();
		}
		return !this.late.contains(key);
	}

	/** The window if it is here. If not, the next fetch claims it too. */
	@Nullable Window wantClaim(Bytes key, Side side, long held, long more, boolean locked) {
		End end = new End(key, side, locked);
		Claimed known = this.claims.get(end);
		if (known != null && (known.count() >= held + more || known.isAll())) {
			return Window.of(side, known.count(), known.claim().elements(), known.claim().length());
		}
		this.wantedClaims.put(end, Math.min(View.ALL, Math.max(held, this.wantedClaims.getOrDefault(end, 0L)) + more));
		return null;
	}

	/** Fetches what is wanted, and says whether there was anything. */
	boolean fetch() {
		boolean any = !this.wanted.isEmpty() || !this.wantedClaims.isEmpty();
		if (this.wantedClaims.isEmpty() || needsLocks()) {
			fetchReads();
		}
		for (Map.Entry<End, Long> next : List.copyOf(this.wantedClaims.entrySet())) {
			End end = next.getKey();
			Locks.Claim claim = locks(end.locked()).claim(end.key(), end.side(), next.getValue(), requests());
			keep(claim.replies());
			this.claims.put(end, new Claimed(next.getValue(), claim));
		}
		this.wantedClaims.clear();
		return any;
	}

	/** Locks and reads the pieces of one key that are free, and returns the others. */
	Set<Bytes> fetchFree(List<Lookup> pieces, boolean locked) {
		if (needsLocks()) {
			fetchReads();
		}
		Lock first = pieces.get(0).guards().get(0);
		List<Bytes> names = pieces.stream().map((lookup) -> lookup.guards().get(0).pieces().get(0)).toList();
		pieces.forEach((lookup) -> this.wanted.put(lookup.read(), lookup.guards()));
		Locks.Attempt attempt = locks(locked).acquireFree(new Lock(first.key(), first.mode(), names), requests());
		keep(attempt.replies());
		for (int i = 0; i < names.size(); i++) {
			if (attempt.refused().contains(names.get(i))) {
				forget(pieces.get(i).read());
			}
		}
		return attempt.refused();
	}

	void forget(Command read) {
		this.fetched.remove(read);
	}

	void forgetAll() {
		this.wanted.clear();
		this.fetched.clear();
		this.wantedClaims.clear();
		this.claims.clear();
		this.guards.clear();
		this.late.clear();
	}

	private Locks locks(boolean locked) {
		return locked ? this.locks : new NoLocks(this.transport);
	}

	private boolean needsLocks() {
		return this.wanted.values().stream().anyMatch((under) -> !under.isEmpty());
	}

	private void fetchReads() {
		if (this.wanted.isEmpty()) {
			return;
		}
		List<Lock> needed = new ArrayList<>(0);
		this.wanted.values().forEach(needed::addAll);
		if (needed.isEmpty()) {
			keep(this.transport.ask(requests()).replies());
			return;
		}
		Locks.Attempt attempt = this.locks.acquireWithGuards(needed, this.guards, requests());
		this.late.addAll(attempt.refused());
		keep(attempt.replies());
	}

	private List<Request> requests() {
		List<Request> requests = new ArrayList<>(this.wanted.size());
		this.wanted.keySet().forEach((read) -> requests.add(DirectSender.route(this.transport, read)));
		return requests;
	}

	private void keep(List<Reply> replies) {
		Iterator<Reply> next = replies.iterator();
		this.wanted.forEach((read, under) -> this.fetched.put(read, new Fetched(next.next(), under)));
		this.wanted.clear();
	}

	private record Fetched(Reply reply, List<Lock> under) {
	}

	private record End(Bytes key, Side side, boolean locked) {
	}

	private record Claimed(long count, Locks.Claim claim) {

		boolean isAll() {
			return this.count >= View.ALL || this.claim.elements().items().size() < this.count;
		}

	}

}
