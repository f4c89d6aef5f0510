package io.github.redistx.autoconfigure.cache;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.workspace.BestEffortWrite;
import org.jspecify.annotations.Nullable;

import org.springframework.core.Ordered;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The cache writes of one transaction. Where it is not certain that their work has rolled
 * back, they become evictions, which cost a reload at worst.
 */
final class PendingCacheWrites implements TransactionSynchronization {

	private final List<CacheWrite> writes = new ArrayList<>(0);

	/** For each target, the place of its last write. */
	private final Map<CacheWrite.Target, Integer> places = new HashMap<>();

	private final IdentityHashMap<Object, Integer> savepoints = new IdentityHashMap<>(2);

	/**
	 * The caching advice runs around that of a REQUIRES_NEW method, so after a suspension
	 * a write may stand for work that has committed by itself.
	 */
	private boolean wasSuspended;

	/** Spring calls most failed commits a rollback, even one whose reply was lost. */
	private boolean commitBegan;

	private boolean committed;

	private Runnable onFailure = () -> {
	};

	/** Those of the thread's transaction, or null if writes must go at once. */
	static @Nullable PendingCacheWrites current() {
		if (!TransactionSynchronizationManager.isActualTransactionActive()
				|| !TransactionSynchronizationManager.isSynchronizationActive()) {
			return null;
		}
		for (TransactionSynchronization callback : TransactionSynchronizationManager.getSynchronizations()) {
			if (callback instanceof PendingCacheWrites pending) {
				return pending.committed ? null : pending;
			}
		}
		PendingCacheWrites pending = new PendingCacheWrites();
		TransactionSynchronizationManager.registerSynchronization(pending);
		return pending;
	}

	void reportFailuresTo(Runnable onFailure) {
		this.onFailure = onFailure;
	}

	void add(CacheWrite write) {
		this.places.put(write.target(), this.writes.size());
		this.writes.add(write);
	}

	boolean holdsWritesTo(String cache) {
		return this.places.keySet().stream().anyMatch((target) -> target.cache().equals(cache));
	}

	/** The last write that bears on an entry, or null. */
	@Nullable CacheWrite latest(RedisCacheWriter writer, String cache, byte[] key) {
		int place = Math.max(this.places.getOrDefault(new CacheWrite.Target(writer, cache, Bytes.of(key)), -1),
				this.places.getOrDefault(new CacheWrite.Target(writer, cache, null), -1));
		return (place >= 0) ? this.writes.get(place) : null;
	}

	/** Right behind Redis' own part in a SQL transaction. */
	@Override
	public int getOrder() {
		return Ordered.HIGHEST_PRECEDENCE + 1;
	}

	@Override
	public void suspend() {
		this.wasSuspended = true;
	}

	@Override
	public void savepoint(Object savepoint) {
		this.savepoints.put(savepoint, this.writes.size());
	}

	@Override
	public void savepointRollback(Object savepoint) {
		takeBack(this.savepoints.getOrDefault(savepoint, 0), this.wasSuspended);
	}

	@Override
	public void beforeCommit(boolean readOnly) {
		this.commitBegan = true;
	}

	@Override
	public void afterCommit() {
		this.committed = true;
		send();
	}

	@Override
	public void afterCompletion(int status) {
		if (status != STATUS_COMMITTED) {
			takeBack(0, this.wasSuspended || this.commitBegan);
		}
		send();
	}

	private void takeBack(int from, boolean inDoubt) {
		if (from >= this.writes.size()) {
			return;
		}
		List<CacheWrite> before = List.copyOf(this.writes);
		this.writes.clear();
		this.places.clear();
		before.subList(0, from).forEach(this::add);
		if (inDoubt) {
			before.subList(from, before.size()).forEach((write) -> add(write.asEviction()));
		}
	}

	private void send() {
		BestEffortWrite.sendAll(this.writes.stream().map(CacheWrite::delivery).toList(), this.onFailure);
		this.writes.clear();
	}

}
